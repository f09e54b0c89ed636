"""QGIS itself, without a screen, on the trees of the demo project: desktop.py PROJECT plant|style VALUE."""

import sys

from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer, edit
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QMessageBox


def plant(trees: QgsVectorLayer, species: str) -> None:
    """Adds a tree of the species, and makes the first tree one too."""
    with edit(trees):
        assert trees.changeAttributeValue(1, trees.fields().indexOf("species"), species)
        tree = QgsFeature(trees.fields())
        tree["species"] = species
        tree.setGeometry(QgsGeometry.fromWkt("POINT (5.831 52.081)"))
        assert trees.addFeature(tree)


def style(trees: QgsVectorLayer, colour: str) -> None:
    """Saves the layer's style into its GeoPackage."""
    trees.renderer().symbol().setColor(QColor(colour))
    timer = QTimer()
    timer.timeout.connect(agree)
    timer.start(50)
    error = trees.saveStyleToDatabase("trees", "", True, "")
    assert not error, error


def agree() -> None:
    """Answers the question that QGIS asks before it overwrites a style."""
    if dialog := QgsApplication.activeModalWidget():
        dialog.button(QMessageBox.StandardButton.Yes).click()


def main(path: str, action: str, value: str) -> None:
    project = QgsProject.instance()
    assert project.read(path), project.error()
    for layer in project.mapLayers().values():
        assert layer.isValid() and layer.featureCount() > 0, layer.name()
    (trees,) = project.mapLayersByName("trees")
    {"plant": plant, "style": style}[action](trees, value)
    project.clear()  # closes the GeoPackage, which folds its log into it


if __name__ == "__main__":
    app = QgsApplication([], True)
    app.initQgis()
    main(*sys.argv[1:])
    app.exitQgis()
