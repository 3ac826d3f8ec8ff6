"""Reads the configuration file."""

from pathlib import Path

import msgspec

from ..schemas.config import Config
from ..schemas.problems import WimwatchError


def read_config(path: Path | None) -> Config:
    if path is None:
        return Config()
    try:
        return msgspec.toml.decode(path.read_text(encoding="utf-8-sig"), type=Config)
    except OSError as error:
        raise WimwatchError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise WimwatchError(f"{path}: not UTF-8 text. Save it as UTF-8.") from error
    except msgspec.DecodeError as error:
        raise WimwatchError(f"{path}: {str(error).replace('`$.', '`')}") from error
