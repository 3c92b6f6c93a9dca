"""The context that a handler passes to its workflow."""

from typing import Annotated

from fastapi import Depends, Request

from poolwise.workflows.context import Context


async def caller(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Caller = Annotated[Context, Depends(caller)]
Storing = Annotated[Context, Depends(caller)]
