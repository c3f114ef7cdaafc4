"""A case that reads like a dict of lists, and refuses changes. Its copies are plain, and may be changed."""

from typing import Any, NoReturn

REMEDY = "a simulation's case is fixed when it is made; make another, as in `Simulation(operators, **(case | changes))`"


def _refuse(*_: object, **__: object) -> NoReturn:
    raise TypeError(REMEDY)


class _List(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class _Dict(dict[str, Any]):
    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def read_only(case: dict[str, Any]) -> dict[str, Any]:
    return _Dict({key: _List(value) if isinstance(value, list) else value for key, value in case.items()})
