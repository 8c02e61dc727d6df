"""A report in Chromium, with a script of the test's run against it."""

import html
import json
import os
import re
import subprocess
from pathlib import Path

from tests.support import require_program

_PROBE = """<iframe src="{page}" width="{width}" height="800"></iframe><script>
onload = async () => {{
  const w = frames[0], d = w.document, settle = () => new Promise((go) => setTimeout(go, 200));
  const figure = (view) => d.querySelector(`#${{view}} .figure`);
  const isSeen = (selector) => d.querySelector(selector).offsetHeight > 0;
  async function choose(view, name, text) {{
    const select = d.querySelector(`#${{view}} select[name="${{name}}"]`);
    select.selectedIndex = [...select.options].findIndex((x) => x.text.startsWith(text));
    select.dispatchEvent(new w.Event("change"));
    await settle();
  }}
  await settle();
  const found = await (async () => {{ {script} }})().catch(String);
  document.body.textContent = JSON.stringify(found);
}};
</script>"""


def probed(page, script, *, width=900, webgl=False):
    """What the script returns. It has `d`, the page, and `figure`, `choose` and `isSeen`."""
    probe = Path("probe.html").absolute()
    probe.write_text(_PROBE.format(page=page, script=script, width=width), encoding="utf-8")
    graphics = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    command = [
        require_program("chromium"),
        *["--no-sandbox"] * (os.geteuid() == 0),
        *(graphics if webgl else ["--disable-gpu", "--disable-3d-apis"]),
        *["--headless", "--disable-quic", "--no-first-run", "--disable-background-networking"],
        *["--disable-component-update", "--disable-sync", "--allow-file-access-from-files"],
        *[f"--user-data-dir={probe.with_name('profile')}", "--virtual-time-budget=5000"],
        *["--dump-dom", probe.as_uri()],
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=180).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
