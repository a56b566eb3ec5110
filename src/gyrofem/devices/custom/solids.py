"""Give each piece of a user's file the role that the case has for it."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NoReturn

from gyrofem.devices.custom.spec import CustomKeys
from gyrofem.errors import InputError
from gyrofem.mesh.geometry.extents import may_overlap
from gyrofem.mesh.importers.geometry import ImportedGeometry, describe


@dataclass(frozen=True)
class Use:
    """One entry of the case that names a solid."""

    table: str
    number: int
    name: str
    material: str | None = None
    pieces: frozenset[int] = field(default_factory=frozenset)

    @property
    def key(self) -> str:
        return f"{self.table}.{self.number}"


@dataclass(frozen=True)
class Role:
    """What a piece is to the waves, and what it is to the bias."""

    name: str
    """Unique among the pieces."""
    wave: Use
    """A medium, or else the entry that makes it metal."""
    static: Use | None


def missing(name: str, what: str, listing: str, device: CustomKeys, key: str) -> NoReturn:
    raise InputError(f"{device.file_name} has no {what} named {name!r}.{listing}", key)


def _uses(device: CustomKeys, geometry: ImportedGeometry) -> list[Use]:
    uses = []
    for table in ("media", "metals", "magnets", "iron", "ignored"):
        for number, entry in enumerate(getattr(device, table)):
            name, material = (entry, None) if table == "ignored" else (entry.name, entry.material)
            if name in geometry.solids:
                uses.append(Use(table, number, name, material, geometry.solids[name]))
            elif table not in ("metals", "ignored"):
                missing(name, "solid", geometry.list_solids(), device, f"{table}.{number}.name")
            elif name is not None and name not in geometry.surfaces:
                listing = geometry.list_solids() + geometry.list_surfaces()
                missing(name, "solid or surface", listing, device, f"{table}.{number}")
    return uses


def _require_all_used(device: CustomKeys, geometry: ImportedGeometry, uses: list[Use]) -> None:
    def is_used(pieces: frozenset[int]) -> bool:
        """By its own name, through its members, or as a member of a name that several solids share."""
        if pieces <= {piece for use in uses if use.pieces <= pieces for piece in use.pieces}:
            return True
        return any(pieces in geometry.members.get(use.name, ()) for use in uses)

    if left := [geometry.describe_solid(name) for name, pieces in geometry.solids.items() if not is_used(pieces)]:
        problem = (
            f"these solids of {device.file_name} have no role; list each in media, metals, magnets, iron or ignored:"
        )
        raise InputError("\n  ".join([problem, *dict.fromkeys(left)]))


def _only(uses: list[Use], geometry: ImportedGeometry, piece: int, alike: bool = True) -> Use | None:
    for other in uses[1:]:
        if not alike or (other.table, other.material) != (uses[0].table, uses[0].material):
            if other.pieces == uses[0].pieces:
                raise InputError(f"{other.name!r} already has a role, in {uses[0].key}; remove one", other.key)
            raise InputError(
                f"{other.name!r} and {uses[0].name!r} overlap in part ({describe(geometry.pieces[piece].bounds)});"
                " subtract one from the other in the file",
                other.key,
            )
    return uses[0] if uses else None


def roles_of(device: CustomKeys, geometry: ImportedGeometry) -> dict[int, Role]:
    """By piece; ignored ones are left out. A solid inside another holds its space, as does metal that cuts in."""
    uses = _uses(device, geometry)
    _require_all_used(device, geometry, uses)
    found = {}
    for piece in range(len(geometry.pieces)):
        held = [use for use in uses if piece in use.pieces]
        for ignored in (use for use in held if use.table == "ignored"):
            _only([ignored, *(use for use in held if use.pieces == ignored.pieces)], geometry, piece)
        held = [use for use in held if use.table != "ignored"]
        held = [use for use in held if not any(other.pieces < use.pieces for other in held)]
        if not held:
            continue
        magnetic = [use for use in held if use.table in ("magnets", "iron")]
        static = _only(magnetic, geometry, piece, alike=all(use.table == "iron" for use in magnetic))
        own = [use for use in held if use not in magnetic and (static is None or use.pieces == static.pieces)]
        metals = [use for use in own if use.table == "metals"]
        own = metals + [use for use in own if use not in metals and all(use.pieces == m.pieces for m in metals)]
        found[piece] = _only(own, geometry, piece) or held[held.index(static or held[0])], static

    used = {(use.table, use.material, piece) for piece, pair in found.items() for use in pair if use}
    for use in uses:
        if use.table != "ignored" and not any((use.table, use.material, piece) in used for piece in use.pieces):
            raise InputError(f"has no effect, since other solids fill all of {use.name!r}; remove it", use.key)
    total, seen, roles = Counter((static or wave).name for wave, static in found.values()), Counter[str](), {}
    for piece, (wave, static) in found.items():
        name = (static or wave).name
        seen[name] += 1
        roles[piece] = Role(name if total[name] == 1 else f"{name} ({seen[name]})", wave, static)
    return roles


def hosts_of(roles: dict[int, Role], geometry: ImportedGeometry) -> dict[int, int]:
    """For each piece of a magnet or of iron that the waves cannot tell from the medium around it, a piece of that."""
    media = {piece: role for piece, role in roles.items() if role.wave.table == "media"}
    hosts: dict[int, int] = {}
    for use in {role.wave for role in media.values() if role.static}:
        own = [piece for piece, role in media.items() if role.wave == use and role.static]
        around = [
            other
            for other, role in media.items()
            if not (role.static and role.wave.material == use.material)
            and any(may_overlap(geometry.pieces[other], geometry.pieces[piece]) for piece in own)
        ]
        if around and all(media[other].wave.material == use.material for other in around):
            hosts |= dict.fromkeys(own, around[0])
    return dict(sorted(hosts.items()))
