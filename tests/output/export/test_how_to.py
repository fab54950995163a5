from hydrograph import hydrograph


def test_the_how_to_turns_rain_into_a_river(raven, model, tmp_path):
    rain, flows = hydrograph(model, tmp_path, raven, years=1)
    rain_m3 = float((rain["precipitation"].sum("time") * rain["area"]).sum()) * 1000
    assert 0.1 * rain_m3 < flows["lower"].sum() * 3600 < rain_m3
    assert flows["upper"].sum() < flows["middle"].sum() < flows["lower"].sum()
    assert (tmp_path / "hydrograph.png").stat().st_size > 10_000
