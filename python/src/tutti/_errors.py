import grpc


class TuttiError(Exception):
    """The server could not be started or reached, or could not answer."""


class BadRequestError(TuttiError, ValueError):
    """The request is malformed or past a limit, so sending it again will not help."""


def from_status(error: grpc.RpcError) -> TuttiError:
    is_ours = error.code() in (grpc.StatusCode.INVALID_ARGUMENT, grpc.StatusCode.OUT_OF_RANGE)
    return (BadRequestError if is_ours else TuttiError)(f"{error.code().name}: {error.details()}")
