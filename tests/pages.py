"""What every report must be in a browser."""

A4_INSIDE_MARGINS = 688  # pixels

_FAULTS = """() => {
    const faults = [], page = document.documentElement;
    const name = (each) => each.closest("section")?.id + ": " + each.textContent.trim().slice(0, 40);
    document.querySelectorAll("details").forEach((each) => (each.open = true));
    if (page.scrollWidth > page.clientWidth) faults.push("the page is wider than the window");
    for (const each of document.querySelectorAll(".scroll, .headline, dd, aside, figure, td, th")) {
        if (each.scrollWidth > each.clientWidth + 1) faults.push("cut off in " + name(each));
    }
    for (const svg of document.querySelectorAll("svg")) {
        const box = svg.getBoundingClientRect();
        if (!box.width) continue;
        const marks = [...svg.querySelectorAll(".marks > *, polyline, circle, .tiles rect")];
        if (!marks.some((mark) => mark.getBBox().width + mark.getBBox().height > 0)) {
            faults.push("an empty chart in " + name(svg));
        }
        for (const text of svg.querySelectorAll("text")) {
            const own = text.getBoundingClientRect();
            if (own.width && (own.left < box.left - 2 || own.right > box.right + 2)) {
                faults.push("a label is cut off in " + name(text));
            }
        }
    }
    const hole = document.querySelector("main").innerText.match(/\\b(None(?! is| of)|nan|undefined)\\b.*/);
    if (hole) faults.push("a hole: " + hole[0]);
    return faults;
}"""


def faults(page, report):
    """Console errors, requests, empty charts, and whatever is cut off on a laptop or in print."""
    found = []
    page.on("console", lambda message: message.type == "error" and found.append(message.text))
    page.on("pageerror", lambda error: found.append(str(error)))
    page.on("dialog", lambda dialog: (found.append("a script ran"), dialog.dismiss()))
    page.on("request", lambda request: request.url != report.as_uri() and found.append(request.url))
    page.goto(report.as_uri())
    for media, width in ("screen", 1280), ("print", A4_INSIDE_MARGINS):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        found += [f"{media}: {fault}" for fault in page.evaluate(_FAULTS)]
    return found
