"""The editor's routes. Each hands a checked request to the session, and its answer to the page."""

from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from ..model.errors import CrewError, InputError
from ..model.week import WEEK
from . import advice
from .commands import Edit
from .guards import Guard
from .jobs import explained
from .session import Conflict, Session

_MEDIA = {"html": "text/html", "js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
_MOST_SECONDS = 24 * 3600


class OnDay(BaseModel):
    day: int = 0


class Change(BaseModel):
    revision: int


class Trial(OnDay):
    edit: Edit


class Editing(Change, Trial):
    pass


class Repeating(Change, OnDay):
    pass


class Work(OnDay):
    duty: str | None = None
    tasks: list[int] = []


class Rules(OnDay):
    changes: dict[str, str] | None = None


class Solving(Change, Rules):
    duties: list[str] | None = None
    seconds: Annotated[float, Field(gt=0, le=_MOST_SECONDS)] = 10


class Accepting(Change):
    job: int


class Repairing(Change, OnDay):
    now: str
    absent: list[str] = []
    breakdown: list[str] = []
    cancel: list[str] = []
    delay: list[str] = []
    cut: list[str] = []
    add: list[str] = []


class Choice(BaseModel):
    id: int
    plan: int = 0


class Choosing(Change, Choice):
    pass


class Going(Change):
    position: int


class Saving(Change):
    replace: bool = False


class Cell(BaseModel):
    weekday: Annotated[int, Field(ge=0, lt=WEEK)]
    line: str | None = None
    duty: str | None = None


class Swapping(Change, Cell):
    to: str | None = None


def create_app(session: Session, token: str) -> ASGIApp:
    """The editor, under the path of its secret."""
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    for router in (_page(), _editing(session), _solving(session), _repairing(session), _lines(session)):
        app.include_router(router)
    for kind in (CrewError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _refusal)
    return Guard(app, token)


def _refusal(_: Request, error: Exception) -> Response:
    status, code, text = 500, "failed", explained(error)
    if isinstance(error, Conflict):
        status, code = 409, error.code
    elif isinstance(error, InputError):
        status, code = 400, "refused"
    elif isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, code, text = 400, "refused", f"{'.'.join(map(str, first['loc'][1:])) or 'The request'}: {first['msg']}."
    elif isinstance(error, HTTPException):
        status, code, text = error.status_code, "refused", error.detail
    return JSONResponse({"error": text.encode(errors="replace").decode(), "code": code}, status)


def _page() -> APIRouter:
    router = APIRouter()

    def file(package: str, folder: str, name: str) -> Response:
        # Only a name that the folder lists is ever opened.
        found = (own for own in files("gtfs_crew").joinpath(package, folder).iterdir() if own.name == name)
        if (media := _MEDIA.get(name.rpartition(".")[2])) is None or (own := next(found, None)) is None:
            raise HTTPException(404)
        return Response(own.read_bytes(), media_type=media)

    @router.get("/")
    def index() -> Response:
        return file("editor", "static", "index.html")

    @router.get("/static/{name}")
    def static(name: str) -> Response:
        return file("editor", "static", name)

    @router.get("/report/{name}")
    def shared(name: str) -> Response:
        return file("report", "templates", name.removesuffix(".html"))

    return router


def _json(content: Any) -> Response:
    """FastAPI's own encoding would take seconds for a large day."""
    return JSONResponse(content)


def _editing(session: Session) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.get("/state")
    def state() -> Response:
        return _json(session.state())

    @router.get("/day")
    def whole_day(day: int = 0) -> Response:
        return _json(session.day(day))

    @router.post("/edit")
    def edit(body: Editing) -> Response:
        return _json(session.edit(body.revision, body.day, body.edit))

    @router.post("/repeat")
    def repeat(body: Repeating) -> Response:
        return _json(session.repeat(body.revision, body.day))

    @router.post("/try")
    def tried(body: Trial) -> Response:
        return _json(session.tried(body.day, body.edit))

    @router.post("/targets")
    def targets(body: Work) -> Response:
        return _json(advice.targets(session.drafts(body.day)[0], body.tasks))

    @router.post("/suggest")
    def suggest(body: Work) -> Response:
        return _json(advice.suggestions(session.drafts(body.day)[0], body.duty, body.tasks))

    @router.post("/undo")
    def undo(body: Change) -> Response:
        return _json(session.step(body.revision, -1))

    @router.post("/redo")
    def redo(body: Change) -> Response:
        return _json(session.step(body.revision, 1))

    @router.get("/history")
    def history() -> Response:
        return _json(session.steps())

    @router.post("/goto")
    def go_to(body: Going) -> Response:
        return _json(session.go_to(body.revision, body.position))

    @router.post("/save")
    def save(body: Saving) -> Response:
        return _json(session.save(body.revision, replace=body.replace))

    return router


def _solving(session: Session) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.get("/rules")
    def rules(day: int = 0) -> Response:
        return _json(advice.rules_view(*session.drafts(day)))

    @router.post("/what-if")
    def what_if(body: Rules) -> Response:
        return _json({"day": body.day, **advice.what_if(*session.drafts(body.day), body.changes or {})})

    @router.post("/solve")
    def solve(body: Solving) -> Response:
        return _json(session.solve(body.revision, body.day, body.duties, body.seconds, body.changes))

    @router.post("/stop")
    def stop() -> Response:
        return _json(session.stop())

    @router.post("/refuse")
    def refuse() -> Response:
        return _json(session.stop(and_drop=True))

    @router.get("/proposal")
    def proposal() -> Response:
        return _json(session.proposal())

    @router.post("/accept")
    def accept(body: Accepting) -> Response:
        return _json(session.accept(body.revision, body.job))

    return router


def _repairing(session: Session) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/repair")
    def repair(body: Repairing) -> Response:
        incidents = body.model_dump(exclude={"revision", "day", "now"})
        return _json(session.repair(body.revision, body.day, body.now, incidents))

    @router.post("/repair/look")
    def look(body: Choice) -> Response:
        return _json(session.repaired_day(body.id, body.plan))

    @router.post("/repair/accept")
    def accept(body: Choosing) -> Response:
        return _json(session.accept_repair(body.revision, body.id, body.plan))

    return router


def _lines(session: Session) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.get("/lines")
    def lines() -> Response:
        return _json(session.lines_view())

    @router.post("/lines/targets")
    def targets(body: Cell) -> Response:
        return _json({"targets": session.lines().targets(body.weekday, body.line, body.duty)})

    @router.post("/lines/swap")
    def swap(body: Swapping) -> Response:
        return _json(session.swap_lines(body.revision, body.weekday, body.line, body.duty, body.to))

    return router
