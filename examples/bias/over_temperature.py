"""A stripline circulator with two magnets and a yoke, from -40 to 85 °C. The three runs share one RF mesh."""

from pathlib import Path

import gyrofem as gf
from gyrofem.units import OERSTED

quick = {"mesh.fineness": 0.7, "bias.refinement": 0.4, "sweep.points": 21}  # leave it out for final figures
case, workspace = gf.load(Path(__file__).with_name("yoke_circulator.toml"), quick), gf.Workspace()
results = {t: gf.simulate(case.replace({"temperature": f"{t} degC"}), workspace) for t in (-40, 25, 85)}

print("degC  H (Oe)  4piM (G)  centre (GHz)  bandwidth (MHz)  isolation at 3.15 GHz (dB)")
for celsius, result in results.items():
    puck, figures = result.bias.summary()["bodies"]["lower ferrite"], result.figures
    field, magnetization = puck["mean_field"][2] / OERSTED, puck["mean_magnetization"][2] / OERSTED
    isolation = -result.network["3.15ghz"].s_db[0, 1, 0]
    print(
        f"{celsius:4} {field:7.0f} {magnetization:9.0f} {figures['centre_frequency'] / 1e9:13.2f}"
        f" {figures['bandwidth'] / 1e6:16.0f} {isolation:27.1f}"
    )
