"""Reads the dashboard's page, given as one of Playwright's."""

import csv


def figure(page, name):
    return page.locator("#figures div").filter(has=page.get_by_text(name, exact=True)).locator("dd")


def chart(page, frame, index=0):
    """The points of each series by its label, once it is clear that all lie within the axes."""
    drawn = (
        page.locator(f"{frame} canvas")
        .nth(index)
        .evaluate(
            """canvas => {
          const { data, scales } = Chart.getChart(canvas);
          return data.datasets.map(({ label, data, yAxisID }) => [
            label, [...data], [scales.x, scales[yAxisID]].flatMap(({ min, max }) => [min, max]),
          ]);
        }"""
        )
    )
    for _, points, (left, right, bottom, top) in drawn:
        assert all(left <= point["x"] <= right and bottom <= point["y"] <= top for point in points)
    return {label: points for label, points, _ in drawn}


def download(page, button):
    with page.expect_download() as started:
        page.get_by_role("button", name=button).press("Enter")
    with started.value.path().open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def point_at(page, frame, x, y):
    """Moves the pointer to a place on the axes of a chart, and returns its place in the window."""
    canvas = page.locator(f"{frame} canvas").first
    place = canvas.evaluate(
        """async (canvas, [x, y]) => {
          canvas.scrollIntoView({ block: "center" });
          // The scroll event, which would close a tooltip, comes before the next frame.
          await new Promise(done => new IntersectionObserver(done).observe(canvas));
          const { scales } = Chart.getChart(canvas), { left, top } = canvas.getBoundingClientRect();
          return [left + scales.x.getPixelForValue(x), top + scales.y.getPixelForValue(y)];
        }""",
        [x, y],
    )
    page.mouse.move(*place)
    return place


def contour_band(page, x, y):
    """What the key says of the contour's colour at a place on its axes; None if it has no band."""
    return page.locator("#contour canvas").evaluate(
        """(canvas, [x, y]) => {
          const { scales } = Chart.getChart(canvas);
          const color = (of, ...at) => String(of.getContext("2d").getImageData(...at, 1, 1).data);
          const found = color(canvas, scales.x.getPixelForValue(x), scales.y.getPixelForValue(y));
          const bands = [...document.querySelectorAll("#contour-bands canvas")].slice(0, -1);
          return bands.find(swatch => color(swatch, 5, 5) === found)?.parentNode.textContent;
        }""",
        [x, y],
    )
