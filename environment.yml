# OpenModelica and the Standard Library. `shyfta` finds an environment of this name without its being activated.
name: shyfta
channels:
  - conda-forge
  - nodefaults
dependencies:
  - openmodelica=1.27.1
  - omsl=3.2.3
