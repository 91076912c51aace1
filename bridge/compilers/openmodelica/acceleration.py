"""Adds C to the sources of an FMU, so that a history of it costs less. The model's own arithmetic stays the same.

Sources that do not have the expected form are left as they are. The FMU is then slower, and still right.
"""

import re
from pathlib import Path

# With conda-forge's headers, these two tests are calls into the C library. OpenModelica makes them for each division.
_QUICK_TESTS = """
#ifdef __GNUC__
#include <math.h>
#undef isinf
#undef isnan
#define isinf(x) __builtin_isinf_sign(x)
#define isnan(x) __builtin_isnan(x)
#endif
"""

# OpenModelica reads each element of an array through two variadic functions. That is over half of the time of IF97.
_QUICK_ACCESS = """
#if !defined(SHYFTA_QUICK_ACCESS) && defined(__GNUC__)
#define SHYFTA_QUICK_ACCESS
static inline __attribute__((always_inline))
void *shyfta_element(const base_array_t *array, size_t size, _index_t at) {
  if (array->ndims == 1 && at > 0 && at <= array->dim_size[0]) return (char *)array->data + (at - 1) * size;
  return generic_array_get(array, size, at);
}
#define SHYFTA_FIRST(first, ...) first
#define SHYFTA_GET(type, array, ndims, ...) (*(type *)(ndims == 1 \\
  ? shyfta_element(&array, sizeof(type), SHYFTA_FIRST(__VA_ARGS__, 0)) \\
  : generic_array_get(&array, sizeof(type), __VA_ARGS__)))
#undef real_array_get
#undef integer_array_get
#define real_array_get(array, ndims, ...) SHYFTA_GET(modelica_real, array, ndims, __VA_ARGS__)
#define integer_array_get(array, ndims, ...) SHYFTA_GET(modelica_integer, array, ndims, __VA_ARGS__)
#endif
"""
_ACCESS_MACRO = re.compile(r"#define real_array_get\(src,ndims,\.\.\.\).*generic_array_get\(&src, sizeof")

# The sign of each indicator is OpenModelica's own. Its size is the product of the distances of its relations from
# their switching points. The runtime keeps the width of their hysteresis to itself, so it is found by bisection.
_DISTANCES = """
static double shyfta_hysteresis(void) {
  static double low, high;
  if (GreaterZC(low, 0, 1, 0, 0) || !GreaterZC(high, 0, 1, 0, 0)) {
    low = 1e-30, high = 1;
    for (int round = 0; round < 64; round++) {
      double middle = sqrt(low * high);
      if (GreaterZC(middle, 0, 1, 0, 0)) high = middle; else low = middle;
    }
  }
  return high / (1 + high);
}
static modelica_boolean shyfta_measure(
  modelica_boolean (*relation)(double, double, double, double, modelica_boolean), double hysteresis, double *size,
  double a, double b, double a_nominal, double b_nominal, modelica_boolean held
) {
  double value = fabs(a) > fabs(b) ? fabs(a) : fabs(b);
  double nominal = fabs(a_nominal) > fabs(b_nominal) ? fabs(a_nominal) : fabs(b_nominal);
  double distance = fabs(a - b - (held ? hysteresis : -hysteresis) * (value + nominal));
  *size *= distance < 1e30 ? distance : 2;
  return relation(a, b, a_nominal, b_nominal, held);
}
static double shyfta_take(double *size) {
  double taken = *size < 1e-290 ? 1e-290 : *size < 1e290 ? *size : 1;
  *size = 2;
  return taken;
}
static modelica_boolean shyfta_leaves(double (*rounded)(double), double *size, double value, double at_event) {
  double low = rounded(at_event) - rounded(0.5);
  *size *= fabs((value - low) * (low + 1 - value));
  return rounded(value) != rounded(at_event);
}
"""
_RELATION = re.compile(r"\b((Less|Greater)(?:Eq)?ZC)\(")
_ROUNDING = re.compile(r"\((floor|ceil)\((.*)\) != \1\((.*mathEventsValuePre.*)\)\) \?")
_INDICATOR = re.compile(r"(?s:.*?)(?P<target>gout\[.*?\]) = .* \? 1 : -1;\n")  # with the statements before it
_CONTINUOUS = re.compile(r"realVars\[|timeValue|ZeroCrossing\(")
_WITH_NOMINALS = re.compile(r"GreaterZC\(double \w+, double \w+, double \w+, double \w+, modelica_boolean")


def accelerate(sources: Path, name: str) -> None:
    """Changes the sources of the model `name`, which lie in one folder with those of the runtime."""
    if (errors := sources / "util" / "omc_error.h").is_file():  # every file that divides includes it
        _append(errors, _QUICK_TESTS)
    header = sources / "util" / "generic_array.h"
    if header.is_file() and _ACCESS_MACRO.search(_read(header)):
        _append(header, _QUICK_ACCESS)
    model = sources / f"{name}.c"
    events = sources / f"{name}_05evt.c"
    relations = sources / "simulation" / "solver" / "model_help.h"
    if all(map(Path.is_file, (model, events, relations))) and _WITH_NOMINALS.search(_read(relations)):
        _append(events, _event_indicators(_read(model), _read(events)))


def _event_indicators(model: str, events: str) -> str:
    """Gives the function `shyftaEventIndicators`, which the engine calls in place of OpenModelica's.

    It follows the derivatives, and computes only those equations that they have left out. Its indicators are
    distances, where OpenModelica's are 1 or -1. So the solver can tell how near a crossing is.
    """
    signs = _body(events, r"\w+_function_ZeroCrossings")
    needed = _equations(_body(events, r"\w+_function_ZeroCrossingsEquations"))
    if signs is None or needed is None:
        return ""
    computed = set(_equations(_body(model, "functionODE_system0")) or ())
    calls = "".join(f"  {equation}(data, threadData);\n" for equation in needed if equation not in computed)
    distances = _RELATION.sub(
        lambda call: f"shyfta_measure({call[1]}, {'-' if call[2] == 'Greater' else ''}hysteresis, &size, ", signs
    )
    distances = _ROUNDING.sub(r"shyfta_leaves(\1, &size, \2, \3) ?", distances)
    distances = _INDICATOR.sub(_with_size, distances)
    return (
        f"{_DISTANCES}int shyftaEventIndicators(DATA *data, threadData_t *threadData, double *gout) {{\n"
        f"  double hysteresis = shyfta_hysteresis(), size = 2;\n{calls}{distances}}}\n"
    )


def _with_size(indicator: re.Match[str]) -> str:
    """Only an indicator that can change between events, and whose distance is unknown, stays 1 or -1."""
    if "shyfta_" not in indicator[0] and _CONTINUOUS.search(indicator[0]):
        return indicator[0]
    return f"{indicator[0]}  {indicator['target']} *= shyfta_take(&size);\n"


def _body(text: str, function: str) -> str | None:
    """Gives the statements of a function. OpenModelica indents every brace but those around a function."""
    found = re.search(
        rf"^(?:static )?(?:int|void) {function}\(DATA[^)]*\)\n{{\n(.*?)^}}", text, re.MULTILINE | re.DOTALL
    )
    return found[1] if found else None


def _equations(body: str | None) -> list[str] | None:
    """Gives the equations that a function runs, in their order. None if it runs anything else."""
    if body is None or set(re.findall(r"(\w+)\(data", body)) - set(
        equations := re.findall(r"\w+_eqFunction_\d+", body)
    ):
        return None
    return equations


def _read(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="surrogateescape")


def _append(file: Path, text: str) -> None:
    file.write_text(_read(file) + text, encoding="utf-8", errors="surrogateescape")
