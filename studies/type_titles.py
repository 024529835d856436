"""The study types' titles, for the welcome screen, which cannot wait for the types themselves to load."""

TYPE_TITLES = {
    "adhesion": "Patch adhesion",
    "irritation": "Irritation and sensitization",
    "tnss": "Nasal symptom diary",
    "lesion-count": "Lesion counts",
    "actinic-keratosis": "Actinic keratosis",
    "iop": "Intraocular pressure",
    "tinea-pedis": "Tinea pedis",
    "psoriasis": "Psoriasis",
    "atopic-dermatitis": "Atopic dermatitis",
    "visits": "Visit study, as its protocol declares",
}
