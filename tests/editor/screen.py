"""The editor's page as a user handles it: by what can be seen, with a real pointer."""


class Screen:
    def __init__(self, page):
        self.page = page
        self.settle()

    def settle(self):
        """Wait until the server has answered all that was asked of it."""
        self.page.wait_for_selector("body[aria-busy=false]")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def click(self, label, within="body"):
        self.page.locator(within).get_by_role("button", name=label, exact=True).first.click()
        self.settle()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()
        self.settle()

    def texts(self, selector):
        return [" ".join(text.split()) for text in self.page.locator(selector).all_inner_texts()]

    def wait_for(self, selector, text=None):
        self.page.locator(selector, has_text=text).first.wait_for()

    def total(self, name):
        return self.page.inner_text(f"[data-total='{name}'] b")

    def row(self, duty):
        return f"#gantt [data-duty='{duty}']"

    def piece(self, duty, number=0):
        """None stands for the tray."""
        return f"{self.row(duty) if duty else '#lanes'} .piece >> nth={number}"

    def work(self):
        """Each row's pieces, such as `06-10 red`."""
        rows = self.page.evaluate(
            """[...document.querySelectorAll("#day .row")].map((row) =>
                [row.dataset.duty ?? "open", [...row.querySelectorAll(".piece")].map((piece) => piece.title)])"""
        )
        found = {}
        for duty, titles in rows:
            found.setdefault(duty, []).extend(map(_short, titles))
        return {duty: ", ".join(pieces) for duty, pieces in found.items()}

    def point(self, selector, across=0.5):
        box = self.page.evaluate(
            """([selector, at]) => document.querySelectorAll(selector)[at].getBoundingClientRect().toJSON()""",
            [selector.partition(" >> nth=")[0], int(selector.partition(" >> nth=")[2] or 0)],
        )
        return box["x"] + across * box["width"], box["y"] + box["height"] / 2

    def tap(self, selector, across=0.5):
        self.page.mouse.click(*self.point(selector, across))
        self.settle()

    def lift(self, selector, across=0.5):
        x, y = self.point(selector, across)
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + 6, y)

    def hover(self, selector):
        self.page.mouse.move(*self.point(selector), steps=2)

    def release(self):
        self.page.mouse.up()
        self.settle()

    def drag(self, source, target, key=None, across=0.5):
        self.lift(source, across)
        if key:
            self.page.keyboard.down(key)
        self.hover(target)
        self.release()
        if key:
            self.page.keyboard.up(key)

    def save(self):
        self.press("Control+s", "Enter")


def _short(title):
    """The hours of a piece's trips, without the minutes of its pull-out and pull-in, and its block."""
    times, _, block = title.partition("\n")[0].partition(" of block ")
    start, end = (round(int(time[:2]) + int(time[3:]) / 60) for time in times.split("\N{EN DASH}"))
    return f"{start}-{end} {block}"
