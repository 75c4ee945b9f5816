"""Controls in a panel show the page's values, and change them only when a person does."""

from rv.recording.electrodes import TEN_TWENTY
from tests.signals import make_raw

# On a busy machine, timers come due together. CPU throttling brings that about only now and then.
SHOW_TWO_SETS_WITH_BUNCHED_TIMERS = """async () => {
    const real = { setTimeout, clearTimeout };
    const pause = (ms) => new Promise((done) => real.setTimeout.call(window, done, ms));
    const press = (text) =>
        [...document.querySelectorAll("#panel button")].find((b) => b.innerText === text).click();
    const pills = () => document.querySelectorAll("[data-follows=picked] .mantine-Pill-root");
    const hidden = [];
    rv.view.addEventListener("change", () => hidden.push(rv.view.hidden.length));
    const due = new Map();
    let last = 1e6;
    window.setTimeout = (run) => due.set(++last, run) && last;
    window.clearTimeout = (id) => due.delete(id);
    async function runTimers() {
        await pause(150);
        for (const [id, run] of [...due]) if (due.delete(id)) run();
    }
    press("10-20 only");
    while (!pills().length) await runTimers().then(() => pause(150));
    press("Show all");
    for (let round = 0; round < 6; round += 1) await runTimers();
    Object.assign(window, real);
    return hidden;
}"""


def test_a_busy_machine_never_brings_an_earlier_choice_back(view):
    tab = view(make_raw(20, names=[*TEN_TWENTY, "FC1", "CP2"])).panel("Channels")
    assert tab.js(SHOW_TWO_SETS_WITH_BUNCHED_TIMERS) == [2, 0]


def test_a_panels_edit_outlives_the_connection_and_the_tab_and_counts_once(tab, new_tab):
    def lose_answer(route):
        route.fetch()
        route.abort()

    tab.panel("Marks").page.route("**/edits*", lose_answer, times=1)
    tab.enter("New label", "spike").sees("2 spike", "#labels").settle()
    tab.until("!document.getElementById('new-label').value")
    assert tab.page.locator("#toasts .error").count() == 0

    tab.page.route("**/*", lambda route: route.abort())
    tab.enter("New label", "spindle").sees("1 edit not saved. There is no", "#save-state")
    tab.page.close()
    tab.forgive_network_errors()
    again = new_tab().open(tab.server.url).sees("3 spindle", "#labels")
    again.press("Control+z", "Control+z")
    assert again.js("[rv.work.state.labels.length, rv.work.state.undo]") == [1, None]


def test_keys_turn_pages_again_once_a_field_is_done_with(tab):
    def is_back():
        return tab.until("document.activeElement.id === 'signal'")

    tab.panel("Review").enter("Epoch length (s)", "20,5")
    assert is_back().press("ArrowRight").js("[rv.view.start, rv.view.epochSeconds]") == [10, 20.5]
    tab.field("Epoch length (s)").fill("7")
    tab.press("Escape")
    assert is_back().js("rv.view.epochSeconds") == 20.5
    tab.panel("Marks").enter("New label", "spike")
    is_back().field("Label to change").click()
    tab.page.get_by_role("option", name="spike").click()
    is_back().press("Escape").until("!document.body.dataset.panel")
