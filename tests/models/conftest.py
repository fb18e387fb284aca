import numpy as np
import pytest

from gridloc._models import load_any_model


@pytest.fixture
def load(tmp_path):
    """Saves a model's text, or names a file already saved, and loads it, with settings if given."""

    def load(text=None, name="model.txt", settings=None):
        if text is not None:
            (tmp_path / name).write_text(text, encoding="utf-8")
        if settings is None:
            return load_any_model(tmp_path / name)
        return load(f'file = "{name}"\n{settings}', "settings.toml")

    return load


@pytest.fixture(scope="session")
def speeds():
    """Vp and Vs at points, from columns that are first checked against the protocol."""

    def speeds(model, latitude, longitude, depth_km):
        latitude, longitude, depth_km = np.broadcast_arrays(
            *np.atleast_1d(latitude, longitude, depth_km)
        )
        columns, far = model.columns(latitude, longitude), model.background
        assert (np.diff(columns.depth_km) >= 0).all()
        assert (columns.vs_km_s > 0).all() and (columns.vs_km_s < columns.vp_km_s).all()
        assert (columns.surface_km <= columns.moho_km).all()
        return np.array(
            [
                [
                    np.interp(z, knots, own) if z <= knots[-1] else np.interp(z, far.depth_km, deep)
                    for z, knots, own in zip(depth_km, columns.depth_km, speed, strict=True)
                ]
                for speed, deep in ((columns.vp_km_s, far.vp_km_s), (columns.vs_km_s, far.vs_km_s))
            ]
        )

    return speeds
