"""Settings that may hold a password: written out, or as `{env: NAME}`. No message repeats what was written."""

import os
import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, SecretStr, model_validator

from pipelines.project.errors import WoodplanError


class Secret(BaseModel):
    model_config = ConfigDict(frozen=True, hide_input_in_errors=True)

    text: SecretStr | None = None
    env: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _text_or_variable(cls, given: Any) -> Any:
        if isinstance(given, str) and given:
            return {"text": given}
        name = given.get("env") if isinstance(given, dict) and len(given) == 1 else None
        if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_]\w*", name)):
            raise ValueError("write the address in quotes, or {env: NAME} for the environment variable that holds it.")
        return given

    def reveal(self) -> str:
        """Raises WoodplanError if the variable is not set."""
        if self.text:
            return self.text.get_secret_value()
        if not (value := os.environ.get(str(self.env), "").strip()):
            raise WoodplanError(f"the environment variable {self.env} is not set.")
        return value


Secrets = Annotated[list[Secret], BeforeValidator(lambda given: given if isinstance(given, list) else [given])]
"""One, or a list of them."""
