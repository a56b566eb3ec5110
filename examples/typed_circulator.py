"""An X-band microstrip circulator under a magnet, from typed objects: python examples/typed_circulator.py

It takes the stages one by one, and draws each into the folder `out`.
"""

from pathlib import Path

import gyrofem as gf
from gyrofem.units import G, GHz, Oe, mm

radius, height, spacer = 1.82 * mm, 1 * mm, 0.5 * mm

case = gf.Case(
    name="typed_circulator",
    device=gf.MicrostripCirculator(
        ferrite="garnet",
        substrate="ceramic",
        radius=radius,
        height=height,
        lid=3 * height,
        arm=(gf.Section(width=0.93 * mm, length=1.8 * mm), gf.Section(width=0.4 * mm, length=2 * mm)),
    ),
    materials={
        "garnet": gf.Material(
            permittivity=19, loss_tangent=0.003, saturation=1710 * G, anisotropy=40 * Oe, damping=0.002
        ),
        "ceramic": gf.Material(permittivity=21, loss_tangent=0.003),
    },
    bias=gf.Bias(magnets=(gf.Magnet(radius=1.05 * radius, height=4 * mm, bottom=height + spacer, remanence=9000 * G),)),
    sweep=gf.Sweep(start=9.5 * GHz, stop=12 * GHz, points=101),
)


def main(folder: Path) -> gf.Result:
    mesh, bias = gf.make_mesh(case), gf.solve_bias(case)
    tensor = gf.make_tensor(case, bias)
    result = gf.simulate(case, mesh=mesh, tensor=tensor)

    gf.save(result, folder)
    gf.plot(mesh).savefig(folder / "mesh.png")
    gf.plot(bias).savefig(folder / "bias.png")
    gf.plot(tensor).savefig(folder / "tensor.png")
    gf.plot(result).savefig(folder / "s.png")
    return result


if __name__ == "__main__":
    print(main(Path("out")))
