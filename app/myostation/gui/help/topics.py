"""Which part of the manual explains each screen."""

from PySide6.QtWidgets import QWidget

from myostation.gui.help.pages import INDEX, Place

WIZARDS = {
    "rest": "calibration.md#rest-baseline",
    "mvc": "calibration.md#maximal-contraction-mvc",
    "isometric": "torque-fits.md#the-isometric-wizard",
    "dynamic": "torque-fits.md#the-dynamic-wizard",
    "exertion": "exertion-mapping.md",
    "valves": "pneumatic.md#the-valve-test",
    "robot": "passive-identification.md",
    "limb": "passive-identification.md",
    "armband": "fuzzy-neuro.md#an-armband",
    "adaptation": "fuzzy-neuro.md#adaptation",
    "assistance": "assistance-test.md",
}
"""By a protocol's kind."""

SCREENS = {
    "HomePage": "first-visit.md",
    "SubjectPage": "window.md#subject",
    "SignalsPage": "window.md#signals",
    "CalibratePage": "calibration.md",
    "ControlPage": "control-panel.md",
    "RulesView": "control-panel.md#rules",
    "ReviewPage": "review.md",
    "AnalyseTab": "analysis.md",
    "CompareTab": "analysis.md#comparisons",
    "MetabolicTab": "analysis.md#metabolic-cost",
    "SimulatePage": "simulation.md",
    "ArmDialog": "safety.md#what-arming-needs",
    "BatchDialog": "reports.md",
    "BiofeedbackDialog": "assistance-test.md#biofeedback",
    "ChainDialog": "review.md#processing",
    "ChannelsDialog": "rigs.md#channels",
    "ConnectDialog": "rigs.md",
    "EarlierDialog": "calibration.md#from-an-earlier-visit",
    "ExportDialog": "exports.md",
    "ImportDialog": "file-formats.md#the-import-dialog",
    "LeftOutDialog": "reports.md",
    "LinkHealthDialog": "rigs.md#link-health",
    "MarkerDialog": "review.md#markers-and-notes",
    "MatchDialog": "calibration.md#from-recordings",
    "MuscleEditor": "muscle-guide.md#your-own-muscles",
    "MuscleGuideDialog": "muscle-guide.md",
    "RigEditor": "rigs.md#the-rig-editor",
    "SensorDialog": "rigs.md#channels",
    "SourcesDialog": "calibration.md#from-recordings",
}
"""By a widget's class name, so that asking for help imports no screen."""


def place_for(window: QWidget) -> Place:
    """The topic of a dialog, or of the innermost screen that the main window shows.

    A dialog with no topic, such as a question, takes that of the window beneath it.
    """
    link = SCREENS.get(type(window).__name__, "")
    # Qt lists a parent before its children, so the last match is the innermost.
    for widget in () if link else window.findChildren(QWidget):
        name = type(widget).__name__
        if widget.isVisible() and widget.window() is window:
            kind = getattr(widget, "protocol_kind", "")
            link = WIZARDS.get(kind) or SCREENS.get(name) or link
    if not link and (parent := window.parentWidget()):
        return place_for(parent.window())
    return Place(INDEX).follow(link)
