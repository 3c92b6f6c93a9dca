"""The bases of what a client sends and of what it gets back."""

from pydantic import BaseModel, ConfigDict


class Payload(BaseModel):
    """Unknown fields are refused, so that a typo never becomes a default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, use_attribute_docstrings=True)


class Answer(BaseModel):
    """A later release may add fields, so the schema leaves room for them."""

    model_config = ConfigDict(
        frozen=True, use_attribute_docstrings=True, json_schema_serialization_defaults_required=True
    )
