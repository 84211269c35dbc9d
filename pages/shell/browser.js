// Mends what Streamlit's and Plotly's front ends get wrong under a real hand. Their undocumented
// names stand here alone; where one is gone, the browser behaves as it would without this file.
// tests/browser/test_real_hands.py tests each function.

const APP = "[data-testid=stApp]";
const CONNECTION = "data-test-connection-state";
const SCRIPT = "data-test-script-state";
const PAGE_LINK = "a[data-testid*=Nav]";
const TEXT_BOX = ":is(.stTextInput, .stTextArea, .stNumberInput) :is(input, textarea)";
const CONTROL = "button, summary";
const CHART = ".js-plotly-plot";
const SEGMENT = "button[role=radio]";
const SENDING_MS = 100;

export default function ({ setTriggerValue }) {
    const removal = new AbortController();
    const { signal } = removal;
    const on = (types, listener) => {
        for (const type of types) addEventListener(type, listener, { capture: true, signal });
    };
    rerunOnReconnection(() => setTriggerValue("reconnection", true), signal);
    keepOneHistoryEntryPerAction(on, signal);
    carryInputsToNewTabs(on);
    sendTypingWithThePress(on);
    sendTypingBeforeLeaving(on);
    hoverBeforeTaps(on);
    freeTheKeysAfterClicks(on);
    return () => removal.abort();
}

// A restarted server knows none of the page's fragments, and drops their requests in silence. The
// first run teaches them to it, and a second one brings the edits that were made meanwhile.
function rerunOnReconnection(rerun, signal) {
    const app = document.querySelector(APP);
    if (!app) return;
    let runsLeft = 0;
    const observer = new MutationObserver((changes) => {
        if (app.getAttribute(CONNECTION) !== "CONNECTED") return;
        if (changes.some((change) => change.attributeName === CONNECTION)) runsLeft = 2;
        else if (app.getAttribute(SCRIPT) !== "notRunning") return;
        if (runsLeft-- > 0) rerun();
    });
    observer.observe(app, { attributeFilter: [CONNECTION, SCRIPT] });
    signal.addEventListener("abort", () => observer.disconnect());
}

// Streamlit adds an entry at every change of the address: for the bare page, then for its inputs.
function keepOneHistoryEntryPerAction(on, signal) {
    let acted = false;
    on(["pointerdown", "keydown", "click"], (event) => (acted ||= !event.repeat));
    history.pushState = (...entry) => {
        const isNew = acted && location.search;
        acted = false;
        History.prototype[isNew ? "pushState" : "replaceState"].apply(history, entry);
    };
    signal.addEventListener("abort", () => delete history.pushState);

    // The opened link may have been completed before this script loaded. Then it is the only entry
    // without a state, and shows the same as the next one.
    history.replaceState({}, "");
    on(["popstate"], (event) => {
        if (event.state === null && !location.hash) history.back();
    });
}

// The menu's links are bare addresses, and Streamlit takes a click with Ctrl for a plain one.
function carryInputsToNewTabs(on) {
    on(["pointerdown", "focusin", "contextmenu", "auxclick", "click"], (event) => {
        const link = event.target.closest?.(PAGE_LINK);
        if (link?.origin !== location.origin) return;
        link.search = location.search;
        if (event.type === "click" && opensElsewhere(event)) event.stopPropagation();
    });
}

function opensElsewhere(click) {
    return click.ctrlKey || click.metaKey || click.shiftKey;
}

// A box sends its text when it loses the focus, and the answer can move a button from under the
// mouse before it is released. So the box keeps the focus until the release.
function sendTypingWithThePress(on) {
    let pressed = null;
    on(["mousedown"], (event) => {
        pressed = document.activeElement?.matches(TEXT_BOX) ? event.target.closest(CONTROL) : null;
        if (pressed) event.preventDefault();
    });
    on(["mouseup"], () => {
        pressed?.focus({ preventScroll: true });
        pressed = null;
    });
}

// After a quick tap on a page's link, the box's text would be sent last, and ask for the old page.
function sendTypingBeforeLeaving(on) {
    let wasTyping = false;
    on(["mousedown"], () => (wasTyping = document.activeElement?.matches(TEXT_BOX)));
    on(["click"], (event) => {
        const link = event.target.closest(PAGE_LINK);
        if (link && wasTyping && !opensElsewhere(event)) {
            event.preventDefault();
            event.stopPropagation();
            setTimeout(() => link.click(), SENDING_MS);
        }
        wasTyping = false;
    });
}

// Plotly selects the point that is hovered over, and a finger has not hovered.
function hoverBeforeTaps(on) {
    on(["touchstart"], (event) => {
        const chart = event.target.closest(CHART);
        if (!chart) return;
        if (chart.layout?.dragmode === false) {
            // The finger may be scrolling. If it is not, the browser follows with a mouse's events.
            event.stopPropagation();
        } else {
            const { clientX, clientY } = event.touches[0];
            const move = new MouseEvent("mousemove", { clientX, clientY, bubbles: true });
            event.target.dispatchEvent(move);
        }
    });
}

// A row of buttons keeps the arrow keys while it has the focus, and Plotly does not take the focus
// away. So after a click on either, the keys that step through a tree would do nothing.
function freeTheKeysAfterClicks(on) {
    on(["pointerdown"], (event) => {
        if (event.target.closest(CHART)) document.activeElement?.blur();
    });
    on(["click"], (event) => {
        const byPointer = event.detail > 0;
        if (byPointer) setTimeout(() => event.target.closest(SEGMENT)?.blur());
    });
}
