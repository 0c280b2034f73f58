"""How a notebook shows a design or a result. The top of the package names the renderer."""

from pkgutil import resolve_name


class Displayed:
    _renderer = ""  # "module:function", so that nothing is imported before it is needed

    def _repr_html_(self) -> str:
        return str(resolve_name(self._renderer)(self))
