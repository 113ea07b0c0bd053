"""Settings of the whole archive. Their subject is None."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User

from analysis.errors import InputError
from mirdb.catalog import corrections, inheritance
from mirdb.catalog.models import Access, Archive, Collection, Recording, Refit, TalaDefinition
from mirdb.review import collection_names, refits, talas
from mirdb.review.fields.base import Field, truth

_DETAILS = ("name", "description", "access")
_LIMITS = {"listen": " (listen only)", "catalog": " (catalog only)"}


class Private(Field):
    def step(self, subject: None, given: Any) -> tuple[Any, Any]:
        private = truth(self.name, given)
        if settings.MIRDB_PRIVATE and not private:
            raise InputError("MIRDB_PRIVATE keeps this archive private. Ask whoever runs it.")
        return Archive.is_private(), private

    def write(self, subject: None, value: Any, user: User | None) -> None:
        Archive.objects.update(private=value)

    def exposure(self, value: Any) -> str:
        return "" if value else "makes the archive public: anyone can then play what is published"


class Model(Field):
    """The id of the refit that a tag is given by, or None for the shipped model."""

    @property
    def tag(self) -> str:
        return self.name.removesuffix("_model")

    def step(self, subject: None, given: Any) -> tuple[Any, Any]:
        own = Refit.objects.filter(analysis=self.tag)
        old = own.filter(adopted=True).values_list("pk", flat=True).first()
        if given not in (None, old):
            refit = own.filter(pk=given).first()
            if refit is None or not refits.is_usable(refit):
                raise InputError(f"Refit {given} does not fit today's {self.tag} model. Refit it.")
        return old, given

    def write(self, subject: None, value: Any, user: User | None) -> None:
        if value is None:
            corrections.roll_back(self.tag)
        else:
            corrections.adopt(Refit.objects.get(pk=value))

    def show(self, value: Any) -> str:
        return "the shipped model" if value is None else f"refit {value}"


class CollectionDetails(Field):
    """Given as {id: {"name", "description", "access"}}, where None deletes that collection.

    The old value of a deleted one also lists its recordings, so that undo brings them back.
    """

    def step(self, subject: None, given: Mapping[str, Any]) -> tuple[Any, Any]:
        old, new = {}, {}
        for pk, asked in given.items():
            wanted = asked
            now: Any = Collection.objects.filter(pk=pk).values(*_DETAILS).first()
            if now and wanted is None:
                members = Recording.objects.filter(collections=int(pk))
                if now["access"] != Access.DOWNLOAD and members.filter(access="", tape=None):
                    raise InputError(
                        f"Deleting {now['name']} would let its recordings be downloaded. First "
                        "give them an access of their own, or set the collection's to download."
                    )
                now["recordings"] = list(members.values_list("id", flat=True))
            elif now:
                wanted = now | wanted
            elif wanted is not None and not wanted.keys() >= {"name", "description"}:
                raise InputError("The collection has been deleted meanwhile.")
            if wanted and wanted["name"] != (now or {}).get("name"):
                collection_names.require_free(wanted["name"], int(pk))
            if not (now and wanted and now.items() <= wanted.items()) and now != wanted:
                old[pk], new[pk] = now, wanted
        return old, new

    def write(self, subject: None, value: Any, user: User | None) -> None:
        for pk, details in value.items():
            if details is None:
                Collection.objects.filter(pk=pk).delete()
                continue
            texts = {key: details[key] for key in _DETAILS if key in details}
            collection, _ = Collection.objects.update_or_create(pk=pk, defaults=texts)
            members = Recording.objects.only("id").in_bulk(details.get("recordings", []))
            collection.recordings.add(*members)
            inheritance.hand_down(members)  # a tape may have been parted since

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def exposure(self, value: Any) -> str:
        levels = dict(Collection.objects.filter(pk__in=list(value)).values_list("pk", "access"))
        changes = (
            (each or {}).get("access", now) != now
            for pk, each in value.items()
            if (now := levels.get(int(pk)))
        )
        return "changes who may hear a collection" if any(changes) else ""

    def show(self, value: Any) -> str:
        texts = (
            f"{each['name']}{_LIMITS.get(each.get('access'), '')}: {each['description']}"
            for each in value.values()
            if each
        )
        return "; ".join(text.removesuffix(": ") for text in texts) or "none"


class Talas(Field):
    """Given as {name: definition}, where None removes the curators' tāla of that name."""

    def step(self, subject: None, given: Mapping[str, Any]) -> tuple[Any, Any]:
        now = talas.definitions()
        asked = {name: value and talas.cleaned(value) for name, value in given.items()}
        talas.require_distinct(value for value in (now | asked).values() if value)
        new = {name: value for name, value in asked.items() if value != now.get(name)}
        return {name: now.get(name) for name in new}, new

    def write(self, subject: None, value: Any, user: User | None) -> None:
        for name, definition in value.items():
            if definition:
                TalaDefinition.objects.update_or_create(name=name, defaults=definition)
            else:
                TalaDefinition.objects.filter(name=name).delete()
        corrections.talas_changed()

    def overlaps(self, one: Any, other: Any) -> bool:
        return bool(one.keys() & other.keys())

    def show(self, value: Any) -> str:
        return "; ".join(talas.outline(each) for each in value.values() if each) or "none"
