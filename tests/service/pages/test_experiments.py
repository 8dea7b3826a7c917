"""An experiment's page and those that it leads to, in a real browser."""

import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect
from tests.rigs.paths import FAULTY_PLUGINS
from tests.rigs.processes import Server, bearing, wait_until
from tests.rigs.specifications import EASY, specification, waiting_for

from stiefel_service.experiments.presets import read_preset

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)

SOLVERS = ["gpp", "afbb", "optm"]
FIRST_PLOT = "Object.values(Bokeh.index.roots)[0]"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    plugins = "--plugin", FAULTY_PLUGINS, "--plugin", FAULTY_PLUGINS.with_name("unfair_plugins.py")
    env = {"STIEFEL_TOKEN": "writes", "STIEFEL_READ_TOKEN": "reads"}
    with Server(tmp_path_factory.mktemp("pages"), *plugins, env=env, workers=1) as server:
        server.http.headers.update(bearing("writes"))
        yield server


def finished(lab, document):
    experiment = lab.submit(document)
    return experiment, lab.finish(experiment)


@pytest.fixture(scope="module")
def raced(lab):
    grid = EASY | {"n": [20, 30]}
    return finished(lab, specification(grid=grid, solvers=SOLVERS, seeds=5, keep={"history": True}))


@contextmanager
def visit(browser, lab, path, token="writes", scripts=True):
    """No page may load from another host, break its own policy, or have a script that fails."""
    options = {"base_url": lab.url, "extra_http_headers": bearing(token), "java_script_enabled": scripts}
    with browser.new_context(**options) as context:
        page, addresses, faults = context.new_page(), [], []
        page.on("request", lambda request: addresses.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        page.goto(path)
        yield page
    assert not faults
    assert all(address.startswith(lab.url) for address in addresses)


def test_a_plot_answers_the_pointer_hides_a_curve_and_zooms(browser, lab, raced):
    with visit(browser, lab, f"/experiments/{raced[0]}?metric=nfev") as page:
        expect(page.locator(".legend")).to_have_count(3)
        entry = page.locator(".legend").first.get_by_role("button", name="gpp")
        place = page.evaluate(
            f"""() => {{
                const view = {FIRST_PLOT};
                view.el.scrollIntoView();
                const data = view.model.renderers.map((one) => one.data_source.data);
                const {{ x, y }} = data.findLast((one) => one.solver?.[0] == "gpp");
                const box = view.el.getBoundingClientRect(), k = x.length - 2;
                return [box.x + view.frame.x_scale.compute(x[k]), box.y + view.frame.y_scale.compute(y[k])];
            }}"""
        )
        page.mouse.move(place[0] - 1, place[1])
        page.mouse.move(*place)
        expect(page.locator(".bk-tooltip-content").first).to_contain_text(re.compile(r"share solved:\s*[01]"))
        span = f"{FIRST_PLOT}.model.x_range.end - {FIRST_PLOT}.model.x_range.start"
        whole, box = page.evaluate(span), page.locator(".plot").first.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 500, box["y"] + 250, steps=4)
        page.mouse.up()
        assert page.evaluate(span) < whole / 2
        entry.click()
        drawn = f"{FIRST_PLOT}.model.renderers.map((one) => one.visible ? one.data_source.data.solver?.[0] : null)"
        assert set(page.evaluate(drawn)) - {None} == {"afbb", "optm"}


def test_filters_reach_the_verdict_and_each_plot_and_solvers_keep_their_look(browser, lab, raced):
    with visit(browser, lab, f"/experiments/{raced[0]}") as page:
        swatch = page.locator("#filters label", has_text="optm").locator("img").get_attribute("src")
        page.get_by_role("checkbox", name="gpp").uncheck()
        page.get_by_role("checkbox", name="30").check()
        page.get_by_label("Cost").select_option("nfev")
        page.get_by_role("button", name="Apply").click()
        expect(page).to_have_url(re.compile("solver=afbb&solver=optm&n=30&metric=nfev"))
        verdict = lab.get(raced[0], "/verdict", solver=["afbb", "optm"], n=30, metric="nfev").json()
        expect(page.locator(".verdict")).to_have_text(verdict["sentence"])
        expect(page.locator(".legend button")).to_have_count(4)  # n no longer varies, and has no scaling
        for entry in page.locator(".legend button", has_text="optm").all():
            expect(entry.locator("img")).to_have_attribute("src", swatch)
        expect(page.locator(".plot").last).to_contain_text("n=30")
        assert page.evaluate(f"{FIRST_PLOT}.model.left[0].axis_label") == "share of 5 instances solved"


def test_without_scripts_plots_are_pictures_runs_sort_and_each_has_its_history(browser, lab, raced):
    dearest = max((row for row in raced[1] if row["solver"] == "optm"), key=lambda row: row["nfev"])
    with visit(browser, lab, f"/experiments/{raced[0]}?solver=optm", scripts=False) as page:
        picture = page.get_by_alt_text("Performance profile")
        expect(picture).to_be_visible()
        assert re.findall(">(gpp|optm)<", lab.http.get(picture.get_attribute("src")).text) == ["optm"]
        for _ in ["ascending", "descending"]:
            page.locator("#runs").get_by_role("link", name="nfev").click()
        page.locator("#runs tbody a").first.click()
        expect(page.get_by_role("heading", level=1)).to_have_text(f"Run {dearest['run']}: optm on brockett")
        expect(page.locator("#history tbody tr")).to_have_count(dearest["nit"] + 1)
        assert lab.http.get(page.get_by_alt_text("The KKT residual").get_attribute("src")).is_success
    assert lab.http.get(f"/experiments/{raced[0]}/runs/30").status_code == 404


def test_exceptions_are_loud_in_the_list_on_the_page_and_in_the_report(browser, lab):
    experiment, _ = finished(lab, specification(solvers=["afbb", "raises"], seeds=2, name="buggy"))
    with visit(browser, lab, "/") as page:
        row = page.get_by_role("row", name="buggy")
        expect(row).to_contain_text(re.compile(r"2 raised\s*raises: RuntimeError: my bug"))
        expect(row.locator(".badge.finished")).to_have_count(0)
        row.get_by_role("link", name="buggy").click()
        for _ in ["the page", "the report"]:
            expect(page.get_by_role("alert")).to_contain_text("2 of 4 runs raised an exception")
            expect(page.get_by_text("runs raised an exception")).to_have_count(1)
            expect(page.locator("#failures .command")).to_have_text(
                [re.compile(f"stiefel solve brockett .* --seed {seed} --solver raises") for seed in [0, 1]]
            )
            page.goto(f"/v1/experiments/{experiment}/report")
        expect(page.locator(".curve-0").first).not_to_have_css("display", "none")
        page.get_by_role("checkbox", name="afbb").uncheck()
        expect(page.locator(".curve-0").first).to_have_css("display", "none")
        expect(page.locator(".curve-1").first).not_to_have_css("display", "none")


def test_a_running_page_shows_the_first_results_and_says_when_there_are_more(browser, lab, tmp_path):
    gates = [tmp_path / name for name in "abc"]
    experiment = lab.submit(
        specification(solvers=[waiting_for(gate) | {"label": gate.name} for gate in gates])
    )
    with visit(browser, lab, f"/experiments/{experiment}") as page:
        expect(page.get_by_text("No run has ended yet")).to_be_visible()
        gates[0].touch()
        expect(page.locator("#runs tbody tr")).to_have_count(1)
        expect(page.locator("#stale")).to_be_hidden()
        gates[1].touch()
        expect(page.locator("#stale")).to_be_visible()
        gates[2].touch()
        expect(page.locator("#runs tbody tr")).to_have_count(3)


def on_suite(lab, solvers, families):
    """One seed of the first problem of each family, all of which are small."""
    preset = read_preset("suite-1")
    firsts = [next(one for one in preset["problems"] if one["family"] == family) for family in families]
    return finished(lab, preset | {"problems": firsts, "solvers": solvers, "seeds": 1})[0]


def test_a_suite_s_page_opens_with_its_whole_standings_under_any_filter(browser, lab):
    mine = {"solver": "tgp-f-e", "label": "my-last-descent"}  # far down the table
    experiment = on_suite(lab, [mine], ["tensor-diagonalization", "varimax"])
    standings = lab.get(experiment, "/standings").json()
    with visit(browser, lab, f"/experiments/{experiment}?family=varimax", scripts=False) as page:
        expect(page.locator("section").first.locator(".verdict")).to_have_text(standings["sentence"])
        places = page.get_by_role("region", name="Places", exact=True)
        assert [row.split("\t")[:3] for row in places.locator("tbody tr").all_inner_texts()] == [
            [one["solver"], str(one["place"] or ""), str(one["instances"])] for one in standings["solvers"]
        ]
        expect(page.locator("mark")).to_have_text(["my-last-descent"])
        profile = lab.http.get(page.locator("#standings img").get_attribute("src")).text
        assert ("my-last-descent" in profile, standings["solvers"][0]["solver"] in profile) == (True, True)
        hidden = (
            "all => all.map((one) => one.scrollWidth - one.clientWidth + one.scrollHeight - one.clientHeight)"
        )
        for width in [1366, 800]:
            page.set_viewport_size({"width": width, "height": 800})
            assert page.locator("#standings .scroll").evaluate_all(hidden) == [0, 0]


def test_the_page_of_a_wide_sweep_on_a_suite_leaves_its_standings_to_the_downloads(lab):
    experiment = on_suite(
        lab, [{"solver": "optm", "sweep": {"eta": [k / 20 for k in range(13)]}}], ["varimax"]
    )
    page = lab.http.get(f"/experiments/{experiment}").text
    assert ("/standings?format=csv" in page, "takes a while" in page, "<mark>" in page) == (True, True, False)


def test_many_filters_are_folded_away_unless_one_of_them_is_in_use(browser, lab):
    grids = [
        {"n": 12, "p": 2, "eta": 1.1, "zeta": 1.1, "alpha": 1, "beta": 1},
        {"n": 9, "p": 3, "eta": 1.2, "zeta": 1.2, "alpha": 2, "beta": 2},
    ]
    problems = [{"family": "brockett", "grid": grid} for grid in grids]
    problems.append({"family": "varimax", "grid": {"n": 10, "p": 2}})
    experiment, _ = finished(lab, {"problems": problems, "solvers": ["afbb"], "seeds": 1})
    with visit(browser, lab, f"/experiments/{experiment}", scripts=False) as page:
        expect(page.get_by_role("group", name="n", exact=True)).to_have_text("9 10 12")
        zeta = page.get_by_role("group", name="zeta").get_by_role("checkbox", name="1.2")
        expect(zeta).to_be_hidden()
        page.get_by_text("More filters").click()
        zeta.check()
        page.get_by_role("button", name="Apply").click()
        expect(page.locator("#runs tbody tr")).to_have_count(1)
        expect(zeta).to_be_visible()
        expect(zeta).to_be_checked()


def test_extend_compare_and_delete(browser, lab, raced):
    with visit(browser, lab, f"/experiments/{raced[0]}", scripts=False) as page:
        page.get_by_role("link", name="Extend").click()
        page.get_by_role("button", name="Run the extension").click()
        expect(page.get_by_role("alert")).to_contain_text("this adds nothing")
        page.get_by_role("checkbox", name="rcg").check()
        page.get_by_label("Seeds").fill("6")
        page.get_by_role("button", name="Run the extension").click()
        extended = int(page.url.rpartition("/")[2])
        assert len(lab.finish(extended)) == 2 * 6 * 4
        page.reload()
        page.get_by_label("Against the experiment").select_option(str(raced[0]))
        page.get_by_role("button", name="Compare").click()
        expect(page.get_by_text("the very same runs")).to_have_count(3)
        page.go_back()
        page.get_by_role("link", name="Delete").click()
        assert lab.status(extended)["state"] == "finished"
        page.get_by_role("button", name="Delete it").click()
        wait_until(lambda: lab.http.get(f"/v1/experiments/{extended}").status_code == 404, 5)


def test_a_reader_is_offered_no_change_and_can_make_none(lab, raced):
    path, reader = f"/experiments/{raced[0]}", bearing("reads")
    for action in ["extend", "delete"]:
        assert f"{path}/{action}" in lab.http.get(path).text
        assert f"{path}/{action}" not in lab.http.get(path, headers=reader).raise_for_status().text
        for method in ["GET", "POST"]:
            assert lab.http.request(method, f"{path}/{action}", headers=reader).status_code == 403


@pytest.mark.parametrize(
    ("family", "matrices", "kept"),
    [("eigenspace", ["matrix"], ["p"]), ("procrustes", ["A", "B"], []), ("correlation", ["matrix"], [])],
)
def test_a_matrix_overrules_the_sizes_that_the_form_kept(browser, lab, family, matrices, kept):
    lab.upload("eye", "1,0,0\n0,1,0\n0,0,1\n").raise_for_status()
    with visit(browser, lab, "/new") as page:
        page.get_by_label("p", exact=True).fill("2")
        page.get_by_label("Seeds").fill("1")
        page.get_by_label("Problem family").select_option(family)
        for name in matrices:
            page.get_by_label(name, exact=True).fill("eye")
        expect(page.get_by_label("n", exact=True)).to_have_accessible_description(re.compile("Not used"))
        page.get_by_role("button", name="Run the experiment").click()
        page.wait_for_url("**/experiments/*")
        [problem] = lab.status(int(page.url.rpartition("/")[2]))["spec"]["problems"]
    assert list(problem["grid"]) == [*matrices, *kept]


def test_parameters_named_like_our_keys_still_filter(lab):
    experiment, _ = finished(
        lab,
        specification(
            "older-keys",
            {"width": [1, 2], "sort": [1, 2]},
            [{"solver": "has-tau", "sweep": {"tau": [0.5, 1]}}],
        ),
    )
    assert lab.get(experiment, "/profile", width=1).json()["instances"] == 2
    page = lab.http.get(
        f"/experiments/{experiment}", params={"tau": 1, "sort": 2, "output_sort": "-run"}
    ).text
    address = re.search(r'href="([^"]*/profile\?[^"]*format=json[^"]*)"', page)[1].replace("&amp;", "&")
    profile = lab.http.get(address).json()
    assert (profile["instances"], list(profile["curves"])) == (2, ["has-tau(tau=1)"])
    assert lab.http.get(re.search(r'data-picture="(.*?)"', page)[1].replace("&amp;", "&")).is_success


def test_runs_show_all_digits_of_a_parameter_and_filters_that_leave_none_say_so(lab):
    blocks = [{"n": 10, "p": 2, "eta": [1.00001, 1.00002]}, {"n": 12, "p": 2}]
    problems = [{"family": "quadratic", "grid": grid} for grid in blocks]
    path = f"/experiments/{finished(lab, {'problems': problems, 'solvers': ['afbb']})[0]}"
    runs = lab.http.get(path, params={"metric": "wall_seconds"}).text.partition('id="runs"')[2]
    assert ">1.00002<" in runs
    assert ">wall_seconds<" in runs
    empty = lab.http.get(path, params={"n": 12, "eta": 1.00001}).text
    assert "No run passes all these filters" in empty
    assert "Verdict" not in empty
