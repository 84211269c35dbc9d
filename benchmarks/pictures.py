"""Take the manual's pictures of the pages anew: `python -m benchmarks.pictures`."""

from testkit.browser import ROOT, chromium, served, settle

PICTURES = {
    "pricer": "",
    "tree": "tree?S=50&K=50&T=5/12&sigma=0.4&r=0.1&q=0&kind=put&n=5&tree=crr&step=2",
    "boundary": "boundary",
    "convergence": "convergence",
    "comparison": "comparison",
    "payoffs": "payoffs?S=100&T=1&sigma=0.2&r=0.06&q=0.06&pays=formula",
    "barriers": "barriers",
    "dividends": "dividends",
    "jumps": "jumps?T=0.5&sigma=0.2",
    "volatility": "volatility?volatility=heston",
    "multi-asset": "multi-asset?view=region",
    "hedging": "hedging",
    "chain": "chain",
    "position": "position?S=100&T=1&r=0.06&q=0.06&strategy=iron-condor&view=map",
}

if __name__ == "__main__":
    with served() as server, chromium() as browser:
        for name, link in PICTURES.items():
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{server.url}/{link}")
            page.wait_for_selector(".js-plotly-plot .main-svg")
            settle(page)
            page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")
            page.close()
