"""The low-delay picture pattern, in the notation that VTM and VVenC share."""


def vvc_gop_entry(position: int, qp_offset: int = 0) -> str:
    """A B-picture that predicts from the four pictures before it, in both lists."""
    qp_model, chroma_offsets, lambda_factor, deblocking, layer = "0 0", "0 0", "1.0", "0 0 0 0 0 0", 0
    references = "4 4 1 2 3 4"
    return (
        f"B {position} {qp_offset} {qp_model} {chroma_offsets} {lambda_factor} {deblocking} {layer} "
        f"{references} {references}"
    )
