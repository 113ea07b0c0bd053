"""The pages about the archive as a whole: its work, models, vocabulary and people."""

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import mark_safe
from django.views.decorators.http import require_safe
from markdown_it import MarkdownIt
from rest_framework.authtoken.models import Token

from analysis.rhythm.talas import TRADITIONS
from mirdb.catalog.models import Archive, Share, Status
from mirdb.dashboards.curation.frame import Context, curators_page, page_of
from mirdb.jobs.queue import worker_count
from mirdb.review import cards, refits, talas, work
from mirdb.review.sharing import LINK_DAYS
from mirdb.search.collections import visible_collections
from mirdb.search.models import Alias

JOB_LISTS = {
    Status.RUNNING: "Running",
    Status.FAILED: "Failed",
    Status.QUEUED: "Waiting",
    Status.DONE: "Done",
}
JOBS_IN_OVERVIEW = 10


@curators_page("jobs.html")
def jobs_page(request: HttpRequest) -> Context:
    """The first few jobs of each status, or with `status` all of one."""
    counts, only = work.counts(), request.GET.get("status", "")
    page = page_of(request, work.jobs(only)) if only in JOB_LISTS else None
    lists = [
        {
            "status": status,
            "heading": heading,
            "count": counts[status],
            "jobs": work.with_warnings(
                work.jobs(status)[:JOBS_IN_OVERVIEW] if page is None else page
            ),
        }
        for status, heading in JOB_LISTS.items()
        if page is None or status == only
    ]
    return {"lists": lists, "page": page, "counts": counts, "workers": worker_count()}


@curators_page("models.html")
def models_page(request: HttpRequest) -> Context:
    standings = map(refits.standing, refits.TAGS)
    return {
        "tags": [(each, [(r, refits.is_usable(r)) for r in each.refits]) for each in standings],
        "methods": cards.methods(),
        "cards": list(cards.cards()),
    }


@curators_page("card.html")
def card_page(request: HttpRequest, model: str) -> Context:
    if (text := cards.cards().get(model)) is None:
        raise Http404
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    # A card's relative links lead into the source tree, which is not served.
    markdown.add_render_rule("link_open", lambda *_: "")
    markdown.add_render_rule("link_close", lambda *_: "")
    markdown.add_render_rule(
        "table_open", lambda *_: '<div class="table-scroll" tabindex="0"><table>'
    )
    markdown.add_render_rule("table_close", lambda *_: "</table></div>")
    return {"model": model, "card": mark_safe(markdown.render(text))}


@curators_page("collections.html")
def collections_page(request: HttpRequest) -> Context:
    shares = Prefetch("shares", Share.objects.in_force().select_related("member"))
    return {
        "page": page_of(request, visible_collections(request.user).prefetch_related(shares)),
        "members": User.objects.filter(is_active=True, is_staff=False).order_by("username"),
        "link_days": LINK_DAYS,
    }


@curators_page("aliases.html")
def aliases_page(request: HttpRequest) -> Context:
    return {"page": page_of(request, Alias.objects.all())}


@curators_page("talas.html")
def talas_page(request: HttpRequest) -> Context:
    return {"talas": talas.every_tala(), "traditions": TRADITIONS}


@curators_page("accounts.html")
def accounts_page(request: HttpRequest) -> Context:
    return {"page": page_of(request, User.objects.order_by("username"))}


@curators_page("settings.html")
def settings_page(request: HttpRequest) -> Context:
    return {"private": Archive.is_private(), "fixed": settings.MIRDB_PRIVATE}


@require_safe
@login_required
def account_page(request: HttpRequest) -> HttpResponse:
    """The one page here that members have too."""
    made_at = Token.objects.filter(user=request.user.pk).values_list("created", flat=True).first()
    return render(request, "curation/account.html", {"token_made_at": made_at})
