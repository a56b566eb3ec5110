"""A device class of your own, a round post in a straight waveguide: python examples/own_device.py"""

from typing import Literal

import gyrofem as gf
from gyrofem.modelling import Cylinder, Device, Layout, Length, Part, Plane, Reductions, Scene, Symmetry, WavePort, box
from gyrofem.units import GHz, mm


class PostInGuide(Device):
    """The guide runs along x, and the post stands at the origin."""

    type: Literal["post_in_guide"] = "post_in_guide"
    material: str
    radius: Length
    width: Length = 22.86 * mm
    height: Length = 10.16 * mm

    @property
    def port_count(self) -> int:
        return 2

    def layout(self, reductions: Reductions) -> Layout:
        reach, half = self.radius + self.width / 2, self.width / 2
        guide = Part("air", (box((-reach, reach), (-half, half), (0, self.height)),), encloses=True)
        post = Part("post", (Cylinder(self.radius, self.height),), self.material)
        ends = Plane("port 1", (-reach, 0, 0), (1, 0, 0)), Plane("port 2", (reach, 0, 0), (1, 0, 0))
        # Nothing varies with z, so triangles will do wherever the bias and the metal allow.
        symmetry = Symmetry(extruded=self.height if reductions.flat else None)
        ports = tuple(WavePort(end.name, shift=reach) for end in ends)
        return Layout(Scene((guide, post), planes=ends, symmetry=symmetry), ports, size=self.width)


case = gf.Case(
    device=PostInGuide(material="rod", radius=0.4 * mm),
    materials={"rod": gf.Material(permittivity=3)},
    sweep=gf.Sweep(at=(9, 10, 11) * GHz),
)

if __name__ == "__main__":
    print(gf.simulate(case).network.s_db[:, 0, 0].round(1), "dB")
