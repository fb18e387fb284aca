"""What a model's own file cannot say, and a model TOML can."""

from dataclasses import dataclass, field
from pathlib import Path

from gridloc._core.errors import InputError
from gridloc._models.built_in import built_in
from gridloc._models.lateral.blend import BlendedModel, Body
from gridloc._models.lateral.interfaces import Interface
from gridloc._models.layered import LayeredModel


@dataclass(frozen=True)
class Settings:
    background: LayeredModel = field(default_factory=lambda: built_in("ak135"))
    blend_km: float = 100.0
    moho_vp: float | None = None
    vp_vs: float | None = None
    #: The model that perturbations are taken from.
    reference: LayeredModel | None = None
    #: Of a text file, in place of detection.
    format: str | None = None
    columns: tuple[str, ...] = ()
    #: The netCDF variables for `vp` and `vs`, where their names do not tell.
    variables: dict[str, str] = field(default_factory=dict)
    depth_unit: str | None = None
    #: `surface` or `sea level`.
    depth_from: str | None = None
    fill_gaps: bool = False
    #: Latitude and longitude.
    origin: tuple[float, float] | None = None
    surface: Interface | None = None
    conrad: Interface | None = None
    moho: Interface | None = None

    def model(self, name: str, body: Body) -> BlendedModel:
        return BlendedModel(name, body, self.background, self.blend_km, self.moho_vp)


def needs_setting(name: str, cause: str, line: str) -> InputError:
    return InputError(
        f"{name}: {cause}. Save these lines beside it as model.toml, and give that as the model:\n"
        f'    file = "{Path(name).name}"\n    {line}'
    )
