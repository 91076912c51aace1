"""One small file of each tree format, with most of what that format can say."""

GALILEO = """// Refroidissement
toplevel "Perte";
"Perte" or "Pompes" "Vanne à eau" "Tard" "Deux";
"Pompes" wsp "P1" "P2";
"Tard" pand "A" "B";
"Deux" 2of3 "A" "B" "C";
"Réseau" pdep=0.5 "C" "P1";
"Ordre" seq "A" "B";
"Visite" 2insp0.1 "C";
"P1" lambda=1.5e-3 repair=0.02;
"P2" lambda=1/500 dorm=0.1;
"Vanne à eau" prob=0.01;
"A" rate=900 shape=2;
"B" mean=6 stddev=0.5;
"C" lambda=0.002 phases=2 interval=1;
"""

OPEN_PSA = """<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <define-fault-tree name="Réseau">
    <define-gate name="Perte"><label>Plus d'eau à 20 €</label>
      <or><gate name="Deux"/><and><event name="Vanne-à-eau"/><not><house-event name="H"/></not></and></or>
    </define-gate>
    <define-gate name="Deux">
      <atleast min="2"><event name="A"/><event name="B"/><event name="c.D"/><event name="E"/></atleast>
    </define-gate>
    <define-component name="c" role="private">
      <define-basic-event name="D"><parameter name="q"/></define-basic-event>
    </define-component>
    <define-CCF-group name="G" model="MGL">
      <members><basic-event name="A"/><basic-event name="B"/></members>
      <distribution><exponential><float value="1.5e-3"/><system-mission-time/></exponential></distribution>
      <factors><factor level="2"><float value="0.1"/></factor></factors>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-house-event name="H"><constant value="false"/></define-house-event>
    <define-parameter name="q"><mul><float value="0.5"/><parameter name="p"/></mul></define-parameter>
    <define-parameter name="p">
      <periodic-test><float value="0.001"/><int value="72"/><int value="5"/><system-mission-time/></periodic-test>
    </define-parameter>
    <define-basic-event name="E">
      <GLM><float value="0.1"/><float value="0.002"/><float value="0.5"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="Vanne-à-eau">
      <Weibull><float value="900"/><float value="2"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
  </model-data>
</opsa-mef>
"""

FIGARO = """(* Réseau *)
STEPS_ORDER flow ; count CONDITION TRUE ;
GROUP_NAMES all ;
CLASS part ;
  CONSTANT rate DOMAIN REAL DEFAULT 1.5e-3 ; needs DOMAIN INTEGER DEFAULT 1 ;
  FAILURE lost LABEL "%OBJECT à l'arrêt" RELIABILITY_DATA MODEL_GLM GAMMA 0 LAMBDA rate MU 0.05 ;
CLASS bus KIND_OF part ;
  INTERFACE feeders KIND bus CARDINAL 0 TO INFINITY ;
  CONSTANT role DOMAIN 'source' 'load' DEFAULT 'load' ;
  FAILURE stuck ;
  EFFECT live ;
  ATTRIBUTE fed DOMAIN INTEGER REINITIALISATION 0 ;
  INTERACTION
    feed STEP flow GROUP all IF WORKING AND
      (role = 'source' OR IT_EXISTS AT_LEAST needs f INCLUDED_IN feeders SUCH_THAT live OF f) THEN live ;
    STEP count GIVEN f A feeders IF live(f) THEN fed <-- SUM FOR_ALL g A feeders OF_TERMS live(g) ;
  OCCURRENCE
    IF lost MAY_OCCUR FAULT stuck DIST EXP(MAX(rate, 0.002)) ;
    MAY_OCCUR REPAIR mend REPAIRS stuck DIST C_T(8) ;
OBJECT réseau IS_A bus ; CONSTANT role = 'source' ;
OBJECT east IS_A bus ; INTERFACE feeders = réseau west ;
OBJECT west IS_A bus ; INTERFACE feeders = east ;
"""

TEXTS = {"dft": GALILEO, "xml": OPEN_PSA, "fi": FIGARO}
OPTIONS = {"dft": {"mission": 100}, "xml": {"mission": 100}, "fi": {"mission": 100, "top": "fed(west) = 0"}}
