"""Draws four fields of a 2D run with ParaView: pvbatch picture.py views/RUN.pvd PICTURE.png"""

import sys
from pathlib import Path
from typing import Any

from paraview import simple as pv

WIDTH, HEIGHT = 700, 440


def view(source: Any, field: str, title: str, colours: str, limits: tuple[float, float] | None = None) -> Any:
    window = pv.CreateRenderView(OrientationAxesVisibility=0, UseColorPaletteForBackground=0, Background=[1, 1, 1])
    display = pv.Show(source, window, Representation="Surface With Edges", EdgeColor=[0.35] * 3, Ambient=1, Diffuse=0)
    pv.ColorBy(display, ("POINTS", field))
    scale = pv.GetColorTransferFunction(field)
    scale.ApplyPreset(colours, True)
    scale.AutomaticRescaleRangeMode = "Never"
    array = source.PointData[field]
    scale.RescaleTransferFunction(*(limits or array.GetRange(-1 if array.GetNumberOfComponents() > 1 else 0)))

    bar = pv.GetScalarBar(scale, window)
    bar.Title, bar.ComponentTitle, bar.Orientation, bar.WindowLocation = title, "", "Horizontal", "Any Location"
    bar.Position, bar.ScalarBarLength, bar.AddRangeLabels = [0.2, 0.03], 0.6, 0
    bar.TitleColor = bar.LabelColor = [0, 0, 0]
    bar.AutomaticLabelFormat, bar.LabelFormat, bar.Visibility = 0, "%.3g", 1
    pv.Render(window)

    left, right, bottom, top, _, _ = source.GetDataInformation().GetBounds()
    half_height = max(0.65 * (top - bottom), 0.53 * (right - left) * HEIGHT / WIDTH)
    x, y = (left + right) / 2, (bottom + top) / 2 - 0.18 * half_height
    window.CameraParallelProjection, window.CameraParallelScale = 1, half_height
    window.CameraFocalPoint, window.CameraPosition = [x, y, 0], [x, y, half_height]
    return window


def main(index: Path, picture: str) -> None:
    series = pv.OpenDataFile(str(index))
    statistics = pv.OpenDataFile(str(index.with_name(f"{index.stem}-statistics.vtu")))
    end = series.TimestepValues[-1]
    pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
    pv.GetAnimationScene().GoToLast()
    series.UpdatePipeline(end)
    statistics.UpdatePipeline()
    swing = max(abs(limit) for limit in series.PointData["density_fluctuation"].GetRange())
    windows = [
        view(series, "density_fluctuation", f"density fluctuation at t = {end:g}", "Cool to Warm", (-swing, swing)),
        view(series, "velocity", f"speed at t = {end:g}", "Viridis (matplotlib)"),
        view(statistics, "velocity_mean", "speed of the mean flow", "Viridis (matplotlib)"),
        view(statistics, "velocity_variance_ratio", "velocity variance over local theory", "Cool to Warm", (0, 2)),
    ]
    layout = pv.CreateLayout()
    layout.SplitVertical(0, 0.5)
    layout.SplitHorizontal(1, 0.5)
    layout.SplitHorizontal(2, 0.5)
    for place, window in enumerate(windows, start=3):
        layout.AssignView(place, window)
        window.ViewTime = end
    layout.SetSize(2 * WIDTH, 2 * HEIGHT)
    pv.SaveScreenshot(picture, layout)
    print(f"{picture}: the last of {len(series.TimestepValues)} times")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
