import re

import numpy as np
import pytest
from playwright.sync_api import expect


@pytest.fixture
def page(visit, small_page):
    opened = visit(small_page)
    opened.locator("#sample-map .picture").scroll_into_view_if_needed()
    return opened


def _females(page):
    """In the picture's units. They lie at (0, 0), (3, 4) and (3, 0) km."""
    path = page.locator("#sample-map .samples path[stroke='#d55e00']").get_attribute("d")
    return np.array(sorted(map(tuple, np.array(re.findall(r"M([\d.]+) ([\d.]+)", path), float))))


def _on_screen(page, point):
    box = page.locator("#sample-map svg").bounding_box()
    return (np.array([box["x"], box["y"]]) + point * box["width"] / 860).tolist()


def _metres_in_a_unit(page):
    bar = page.locator("#sample-map .scale-bar").get_attribute("d")
    number, unit = page.locator("#sample-map .scale text").text_content().split()
    return float(number) * {"m": 1, "km": 1000}[unit] / float(re.search(r"h([\d.]+)", bar)[1])


def test_the_scale_bar_is_true_and_north_is_up_at_every_zoom(page):
    scales = []
    for name in ("Whole area", "Zoom out", "Zoom out", "Zoom in"):
        page.get_by_role("button", name=name).click()
        scales.append(_metres_in_a_unit(page))
        offsets = (_females(page) - _females(page)[0]) * scales[-1]
        assert offsets == pytest.approx(np.array([[0, 0], [3000, -4000], [3000, 0]]), abs=10)
    assert scales[0] < scales[1] == pytest.approx(scales[3])


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(page):
    before = _females(page)
    page.mouse.move(*_on_screen(page, np.array([400, 300])))
    page.mouse.down()
    page.mouse.move(*_on_screen(page, np.array([500, 260])), steps=4)
    page.mouse.up()
    moved = _females(page)
    assert moved - before == pytest.approx(np.tile([100, -40], (3, 1)), abs=1.5)
    page.mouse.move(*_on_screen(page, moved[0]))
    page.mouse.wheel(0, -100)
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert _females(page) - moved[0] == pytest.approx(1.2 * (moved - moved[0]), abs=1.5)


def test_filters_by_sex_and_period(page):
    count = page.locator("#map-count")
    expect(count).to_have_text("21 samples of 10 individuals")
    page.get_by_label("Period", exact=True).select_option("2023")
    expect(count).to_have_text("3 samples of 2 individuals")
    page.get_by_label("Sex", exact=True).select_option("female")
    expect(count).to_have_text("2 samples of 1 individual")
    assert len(_females(page)) == 2
    expect(page.locator("#sample-map .samples path[fill='#0072b2']")).to_have_count(0)


def test_the_map_and_the_tables_share_one_selection(page, individual_of, names, cells):
    page.mouse.click(*_on_screen(page, _females(page)[1]))
    female, male = individual_of[names["yaml"]], individual_of["007"]
    expect(page.locator("#selected button")).to_have_text([female])
    expect(page.locator("#animals .table").last.locator(".selected button")).to_have_text([female])
    page.locator("#quality").get_by_label("Only the 3 selected").check()
    samples = page.get_by_role("region", name="Samples, poorest first")
    assert {row[0] for row in cells(samples)} == {names["markup"], names["yaml"], "björn\ufffd熊🐻"}

    page.locator("#animals .table").last.get_by_role("button", name=male).click()
    expect(page.locator("#review")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("#selected button")).to_have_text([male])
    assert (
        page.locator("#sample-map .chosen path[fill='#0072b2']").get_attribute("d").count("M") == 2
    )
    assert len(cells(samples)) == 2


def test_a_box_selects_what_it_holds(page):
    page.keyboard.down("Shift")
    page.mouse.move(*_on_screen(page, np.array([5, 5])))
    page.mouse.down()
    page.mouse.move(*_on_screen(page, np.array([850, _females(page)[1, 1] - 20])), steps=2)
    page.mouse.up()
    expect(page.locator("#selected-count")).to_contain_text("8 individuals and 16 samples")


def test_the_keyboard_pans_zooms_and_selects(page, individual_of):
    before, whole = _females(page), _metres_in_a_unit(page)
    page.locator("#sample-map .picture").press("ArrowLeft")
    assert _females(page) - before == pytest.approx(np.tile([40, 0], (3, 1)), abs=0.2)
    page.keyboard.press("+")
    assert _metres_in_a_unit(page) < whole
    page.keyboard.press("0")
    assert _females(page) == pytest.approx(before)
    for key in (*["ArrowRight"] * 10, *["ArrowDown"] * 5, "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#selected button")).to_have_text([individual_of["007"]])
    page.keyboard.press("Escape")
    expect(page.locator("#selected-count")).to_have_text("Nothing is selected.")
