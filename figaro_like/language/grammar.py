"""Holds the grammar of the subset, for Lark. It serves both languages, and its terminals are named in English.

A terminal that begins with `_` is left out of the tree. Where the grammar is ambiguous the parser shifts, so the body
of a quantifier or of FOR_ALL runs as far to the right as it can.
"""

GRAMMAR = """
document: (steps | groups | class_ | object_)*
steps: _STEPS_ORDER step*
step: NAME [_CONDITION expression] _SEMICOLON
groups: _GROUP_NAMES (NAME _SEMICOLON)*
class_: _CLASS NAME (_GR_NODE | _GR_LINK)? [_KIND_OF names] _SEMICOLON remark* section*
object_: (OBJECT | SYSTEM_OBJECT) NAME _IS_A NAME _SEMICOLON remark* section*
remark: _DESCRIPTION STRING _SEMICOLON? -> ignored
names: NAME+

section: INTERFACE interface* -> declarations
    | (CONSTANT | ATTRIBUTE | DIST_PARAMETER | EFFECT | FAILURE) declaration* -> declarations
    | FAILURE_MARK ATTRIBUTE declaration* -> marked_failures
    | _INTERACTION interaction* -> rules
    | _OCCURRENCE occurrence* -> rules

interface: NAME interface_facet* (members note*)? _SEMICOLON -> declaration
?interface_facet: _KIND NAME -> kind
    | _CARDINAL NUMBER [_TO (NUMBER | INFINITY)] -> cardinal
    | note
members: EQUALS NAME* | NAME+

declaration: NAME facet* _SEMICOLON
?facet: _DOMAIN (BOOLEAN | INTEGER | REAL | SYMBOL+) -> domain
    | (DEFAULT | EQUALS | REINITIALISATION) expression -> value
    | RELIABILITY_DATA [_GROUP names] [_IF expression] (MODEL_G | MODEL_GLM | MODEL_WB) parameter+ -> data
    | note
parameter: (GAMMA | LAMBDA | MU | ALPHA | BETA | T0) expression
?note: label
    | _DESCRIPTION STRING -> ignored
    | _EDITION (NOT? (_VISIBLE | _MODIFIABLE | _MANDATORY) _COMMA?)+ -> ignored
    | _ROLE (_DESIGN | _TEMPORARY | NAME) -> ignored
label: _LABEL STRING

interaction: head THEN actions [_ELSE actions] _SEMICOLON
occurrence: head MAY_OCCUR outcome (_OR_ELSE outcome)* _SEMICOLON
head: [NAME] placement* [given] [_IF expression]
placement: _STEP NAME -> in_step
    | _GROUP names -> in_groups
given: _GIVEN binding (_AND_GIVEN binding)*
outcome: (FAULT | REPAIR | TRANSITION | UNAVAILABILITY) NAME outcome_facet*
?outcome_facet: _REPAIRS names -> repairs
    | _DIST NAME _OPEN arguments _CLOSE -> law
    | _INDUCING actions -> inducing
    | label

actions: action (_COMMA action)*
action: reference [_ARROW expression] -> assign
    | _FOR_ALL binding _DO actions -> for_all
    | _OPEN actions _CLOSE -> grouped
binding: NAME _A among [_OF_CLASS NAME] [_VERIFYING expression]
?among: reference | OBJECT -> ignored

condition: expression _SEMICOLON?
?expression: conjunction | expression OR conjunction -> chain
?conjunction: negation | conjunction AND negation -> chain
?negation: comparison | NOT negation -> prefix
?comparison: sum | sum (COMPARATOR | EQUALS) sum -> infix
?sum: product | sum (PLUS | MINUS) product -> chain
?product: signed | product (TIMES | OVER | MODULO) signed -> infix
?signed: power | (PLUS | MINUS) signed -> prefix
?power: atom | atom POWER signed -> infix
?atom: (NUMBER | SYMBOL | TRUE | FALSE) -> literal
    | reference
    | _OPEN expression _CLOSE
    | (WORKING | FAILURE) [owner] -> working
    | AT_LEAST count _WITHIN _OPEN arguments _CLOSE -> at_least
    | FOR_ANY binding _WE_HAVE expression -> quantified
    | IT_EXISTS binding _SUCH_THAT expression -> quantified
    | IT_EXISTS AT_LEAST count counted _SUCH_THAT expression -> exists_at_least
    | (SUM | PRODUCT | MINIMUM | MAXIMUM) _FOR_ALL binding _OF_TERMS expression -> quantified
counted: NAME [_INCLUDED_IN reference] [_OF_CLASS NAME] [_VERIFYING expression]
?count: NUMBER -> literal
    | reference
    | _OPEN expression _CLOSE
?owner: _OF reference | _OPEN reference _CLOSE
?reference: NAME [_OF reference] -> name
    | NAME _OPEN arguments _CLOSE -> call
    | MYSELF -> myself
arguments: expression (_COMMA expression)*
"""
