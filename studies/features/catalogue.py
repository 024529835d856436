"""The features by name. Stored protocols have these names, so none is ever changed or removed."""

from studies.features.adgs import AdgsLayout
from studies.features.adtc import AdtcLayout, CureConditions
from studies.features.eye_pressure import EyePressure
from studies.features.lesions import AcneLesions, Keratoses
from studies.features.organisms import Organisms
from studies.features.serum_calcium import SerumCalcium
from studies.features.tacrolimus.feature import TacrolimusGuidance
from studies.features.trough_samples import TroughSamples
from studies.visits.feature import AnyFeature

FEATURES: dict[str, type[AnyFeature]] = {
    "acne-lesions": AcneLesions,
    "keratoses": Keratoses,
    "eye-pressure": EyePressure,
    "organisms": Organisms,
    "serum-calcium": SerumCalcium,
    "trough-samples": TroughSamples,
    "adgs-layout": AdgsLayout,
    "adtc-layout": AdtcLayout,
    "cure-conditions": CureConditions,
    "tacrolimus-guidance": TacrolimusGuidance,
}
