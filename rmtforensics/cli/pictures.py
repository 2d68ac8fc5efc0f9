"""Where the pictures of detect, estimate, scan and restore go."""

import hashlib
import os
import re
from collections.abc import Sequence

from rmtforensics.batch.inputs import files_among
from rmtforensics.batch.tasks import Failure
from rmtforensics.errors import OutputError, ParameterError
from rmtforensics.output.files import check_target, identity, refuse_inputs, writing

_ENDINGS = {"plot": "plot.png", "heatmap": "heatmap.png", "mask": "mask.png", "map": "map.npy"}
# With the tag, an ending of up to 100 bytes and the input's name cut to this many fit the usual limit of 255.
_NAME_BYTES = 120
_TAG_DIGITS = 16
_TAG = re.compile(rf"-[0-9a-f]{{{_TAG_DIGITS}}}\.")


def _unique_stem(path: str) -> str:
    """The file's name and a hash of its full path: the same in every run, and different for every other file."""
    folder, name = os.path.split(path)
    tag = hashlib.sha256(os.fsencode(os.path.join(os.path.realpath(folder), name))).hexdigest()[:_TAG_DIGITS]
    while len(os.fsencode(name)) > _NAME_BYTES:
        name = name[:-1]
    return f"{name}-{tag}"


def _check_format(kind: str, name: str) -> None:
    from rmtforensics.output import heatmap, picture_files, plots

    checks = {
        "mask": heatmap.check_mask_path,
        "map": heatmap.check_map_path,
        "restored": picture_files.check_restored_path,
    }
    checks.get(kind, plots.check_figure_path)(name)


class Pictures:
    """`names` has the value of each of a command's picture options, and `folder` that of `--out`.

    Without a folder, the names are the files. With one they are the endings of generated names, and if none is
    given, every kind of picture is written.
    """

    def __init__(self, folder: str | None, **names: str | None) -> None:
        self._folder = folder
        self._names = {kind: name for kind, name in names.items() if name is not None}
        for kind, name in self._names.items():
            _check_format(kind, name)
            if folder is not None and os.path.dirname(name):
                raise ParameterError(f"with --out, --{kind} takes the ending of the names, such as {_ENDINGS[kind]}.")
        if folder is not None and not self._names:
            self._names = {kind: _ENDINGS[kind] for kind in names}

    def targets(self, path: str) -> dict[str, str]:
        """The file for each kind of picture of the input `path`."""
        if self._folder is None:
            return self._names
        stem = os.path.join(self._folder, _unique_stem(path))
        return {kind: f"{stem}.{ending}" for kind, ending in self._names.items()}

    def is_earlier_picture(self, path: str) -> bool:
        """Whether `path` has a generated name in the folder, which a walk should not take for evidence."""
        folder, name = os.path.split(path)
        return self._folder is not None and bool(_TAG.search(name)) and identity(folder) == identity(self._folder)

    def prepare(self, inputs: Sequence[str | Failure], records: str | None) -> None:
        """Make the folder, and refuse any picture that would replace an input, another picture or the `records`."""
        if not self._names:
            return
        if self._folder is None and len(inputs) > 1:
            flag = "--out FILE" if "restored" in self._names else f"--{next(iter(self._names))}"
            raise ParameterError(f"{flag} names one file, but there are {len(inputs)} inputs. Give --out DIR.")
        files = files_among(inputs)
        refuse_inputs((target for path in files for target in self.targets(path).values()), files)
        if self._folder is not None:
            if os.path.exists(self._folder) and not os.path.isdir(self._folder):
                raise OutputError(f"--out must be a folder, and {self._folder} is a file.")
            with writing(self._folder):
                os.makedirs(self._folder, exist_ok=True)
        taken = set() if records is None else {identity(records)}
        for target in self.targets(files[0]).values() if files else ():
            check_target(target)
            if identity(target) in taken:
                raise ParameterError(f"{target} is named for two outputs. Give each its own name.")
            taken.add(identity(target))
