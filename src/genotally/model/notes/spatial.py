"""Notes beside a density."""

from genotally.model.notes.note import NoteKind

FEW_MOVES = NoteKind(
    "few_moves",
    "With under {enough} recaptures at another place, this and its interval are unreliable.",
)
SHORT_BUFFER = NoteKind(
    "short_buffer",
    "The mask reaches {buffer:,.0f} m from the detectors, but animals from {needed:,.0f} m could "
    "be detected. Unless the habitat really ends there, this is too high: widen the mask.",
)
COARSE_CELLS = NoteKind(
    "coarse_cells",
    "The cells of the mask are {spacing:,.0f} m wide, which is coarse for these movements. Use "
    "{needed:,.0f} m or less.",
)
SMALL_ARRAY = NoteKind(
    "small_array",
    "The detectors span {span:,.0f} m, less than a home range ({across:,.0f} m across), so this "
    "rests on the assumed shape of the detection function.",
)
EXTRAPOLATED = NoteKind(
    "extrapolated",
    "The abundance takes this density to hold over {times:,.0f} times the area that was surveyed.",
)
EMPTY_REGION = NoteKind("empty_region", "The region holds no habitat, so there is no abundance.")

# Goodness of fit, under the names of its statistics.
UNEQUAL_INDIVIDUALS = NoteKind(
    "unequal_individuals",
    "Individuals differ in their numbers of detections more than the model allows, so density may "
    "be too low. Try sex, b or bk on lambda0 and sigma.",
)
UNEQUAL_DETECTORS = NoteKind(
    "unequal_detectors",
    "Detectors differ in the individuals that they find more than the model allows, so the "
    "interval may be too narrow. Check the effort, and try a covariate of the detectors or mask.",
)
LONG_MOVES = NoteKind(
    "long_moves",
    "The longest move is longer than the model allows. A false match, a wrong place or a "
    "dispersing animal raises sigma and lowers density: look at that individual's samples.",
)
