"""Lists Figaro's keywords in English and in French."""

# The grammar's terminal, which is the English keyword, and its French spellings.
_FRENCH_SPELLINGS = {
    "A": "UN UNE",
    "AND": "ET",
    "AT_LEAST": "AU_MOINS",
    "ATTRIBUTE": "ATTRIBUT",
    "BOOLEAN": "BOOLEEN",
    "CLASS": "TYPE",
    "CONSTANT": "CONSTANTE",
    "DEFAULT": "PAR_DEFAUT",
    "DESIGN": "CONCEPTION",
    "DIST": "LOI",
    "DIST_PARAMETER": "PARAMETRE_LOI",
    "DO": "FAIRE",
    "DOMAIN": "DOMAINE",
    "EFFECT": "EFFET",
    "ELSE": "SINON",
    "FAILURE": "PANNE",
    "FALSE": "FAUX",
    "FAULT": "DEFAILLANCE",
    "FOR_ALL": "POUR_TOUT",
    "FOR_ANY": "QQSOIT",
    "GIVEN": "SOIT",
    "GR_LINK": "GR_LIEN",
    "GR_NODE": "GR_NOEUD",
    "GROUP": "GROUPE",
    "GROUP_NAMES": "NOMS_DES_GROUPES",
    "IF": "SI",
    "INCLUDED_IN": "INCLUS_DANS",
    "INDUCING": "PROVOQUE",
    "INFINITY": "INFINI",
    "INTEGER": "ENTIER",
    "IS_A": "EST_UN EST_UNE",
    "IT_EXISTS": "IL_EXISTE",
    "KIND": "GENRE",
    "KIND_OF": "SORTE_DE",
    "LABEL": "LIBELLE",
    "MANDATORY": "OBLIGATOIRE",
    "MAY_OCCUR": "IL_PEUT_SE_PRODUIRE",
    "MODEL_G": "MODELE_G",
    "MODEL_GLM": "MODELE_GLM",
    "MODEL_WB": "MODELE_WB",
    "MYSELF": "MOI_MEME",
    "NOT": "NON",
    "OBJECT": "OBJET",
    "OF": "DE",
    "OF_CLASS": "DE_TYPE",
    "OF_TERMS": "DES_TERMES",
    "OR": "OU",
    "OR_ELSE": "OU_BIEN",
    "PRODUCT": "PRODUIT",
    "REAL": "REEL",
    "RELIABILITY_DATA": "DONNEES_FIABILISTES",
    "REPAIR": "REPARATION",
    "REPAIRS": "REPARE",
    "STEP": "ETAPE",
    "STEPS_ORDER": "ORDRE_DES_ETAPES",
    "SUCH_THAT": "TEL_QUE TELLE_QUE",
    "SUM": "SOMME",
    "SYSTEM_OBJECT": "OBJET_SYSTEME",
    "TEMPORARY": "PROVISOIRE",
    "THEN": "ALORS",
    "TO": "JUSQUA",
    "TRUE": "VRAI",
    "UNAVAILABILITY": "INDISPONIBILITE",
    "VERIFYING": "VERIFIANT",
    "WE_HAVE": "ON_A",
    "WITHIN": "PARMI",
    "WORKING": "MARCHE",
}
_IN_BOTH = """ALPHA BETA CARDINAL CONDITION DESCRIPTION EDITION GAMMA INTERACTION INTERFACE LAMBDA MAXIMUM MINIMUM
    MODIFIABLE MU OCCURRENCE REINITIALISATION ROLE T0 TRANSITION VISIBLE"""
_SYNONYMS = {"AN": "A", "EXTENDS": "KIND_OF", "IS_AN": "IS_A", "THERE_EXISTS": "IT_EXISTS"}

TERMINALS = (*_FRENCH_SPELLINGS, *_IN_BOTH.split())
ENGLISH = {word: word for word in TERMINALS} | _SYNONYMS
FRENCH = {word: word for word in _IN_BOTH.split()} | {
    spelling: terminal for terminal, spellings in _FRENCH_SPELLINGS.items() for spelling in spellings.split()
}

DEFAULT_STEP = "default_step"
FRENCH_DEFAULT_STEP = "etape_par_defaut"
NO_GROUP = "SANS_NOM"

LAWS = {
    **dict.fromkeys(("EXP", "EXPONENTIAL", "EXPONENTIELLE"), "EXP"),
    **dict.fromkeys(("C_T", "CONSTANT_TIME", "T_C", "TEMPS_CONSTANT"), "C_T"),
    **dict.fromkeys(("INS", "INSTANTANEOUS", "INSTANTANEE"), "INS"),
}

_OUTSIDE = {
    "linear systems": "EQUATION FORMULA FORMULE SOLVE_SYSTEM RESOUDRE_SYSTEME SYSTEM_NAMES NOMS_DES_SYSTEMES",
    "deduced objects": "BUILD DESTROY ADD REMOVE CONSTRUIRE DETRUIRE AJOUTER",
    "random numbers in rules": "RAND",
    "functions of time": """INTEGRAL INTEGRALE CURRENT_DATE DATE_COURANTE STATE_TIME TEMPS_SEJOUR
        ALREADY_REALIZED DEJA_REALISE""",
    "reliability models other than MODEL_G, MODEL_GLM and MODEL_WB": """MODEL_REPLACED MODELE_REMPLACE MODEL_FROZEN
        MODELE_FIGE DEFAULT_MODEL MODELE_PAR_DEFAUT MODEL_GLMT MODELE_GLMT MODEL_RT MODELE_RT MODEL_PET MODELE_PET
        MODEL_F MODELE_F""",
}
OUTSIDE = {word: topic for topic, words in _OUTSIDE.items() for word in words.split()}
"""The words of Figaro that are refused, and what they belong to."""
