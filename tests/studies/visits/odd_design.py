"""A declared design with as many oddities as one can hold."""

ODD_DESIGN = {
    "visits": [
        {"name": "Screening", "day": -7, "window": [7, 3]},
        {"name": "Día 1 | dose", "day": 1},
        {"name": "Week 2", "day": 15, "window": [0, 3]},
        {"name": "Week 4", "day": 29, "window": 2},
        {"name": "Follow-up", "day": 43, "window": [2, 9]},
    ],
    "baseline_visit": "Día 1 | dose",
    "primary_visit": "Week 4",
    "treatment_days": 28,
    "doses_per_day": 1,
    "arms": ["B", "A"],
    "mitt": "SYMPTOM1 >= 2 and at(FLOW, 0) > 0",
    "measures": [
        {
            "code": "SYMPTOM1",
            "label": "The subject's own rating of the most bothersome symptom (morning)",
            "min": 0,
            "max": 10,
        },
        {
            "code": "SYMPTOM2",
            "label": "The subject's own rating of the most bothersome symptom (evening)",
            "levels": [str(n) for n in range(11)],
        },
        {"code": "BODY", "label": "Área <b>& «más»", "min": -1.5, "max": 99.5, "decimals": 1, "unit": "µm²"},
        {"code": "ITCHFL", "label": "Itch", "min": 5, "max": 50, "role": "reaction", "visits": ["Week 2"]},
        {
            "code": "FLOW",
            "label": "Flow",
            "min": 0,
            "max": 9999,
            "hours": {"Día 1 | dose": [-1, 0, 2, 24], "Week 4": [0, 2]},
        },
    ],
    "derived": [
        {"code": "SYMPTOM3", "label": "Both symptoms", "formula": "mean(SYMPTOM1, SYMPTOM2)"},
        {
            "code": "PCHG",
            "label": "Percent change from baseline in the mean of both symptoms",
            "formula": "percent_change(SYMPTOM3)",
        },
        {"code": "RESPOND1", "label": "Responder", "formula": "PCHG <= -50 and BODY < 60"},
        {"code": "RESPOND2", "label": "Mild", "formula": "SYMPTOM3 < 3"},
        {"code": "RISE", "label": "Rise in flow", "formula": "FLOW - at(FLOW, 0)"},
        {"code": "AREA", "label": "Area under the rise", "formula": "auc(RISE, 0, 24)"},
    ],
    "endpoints": [
        {"parameter": "PCHG", "covariate": "SYMPTOM3"},
        {"parameter": "RESPOND1"},
        {"parameter": "RESPOND1", "visit": "Follow-up", "primary": False},
        {"parameter": "AREA", "visit": "Día 1 | dose", "better": "higher"},
        {"parameter": "BODY", "primary": False},
    ],
}
