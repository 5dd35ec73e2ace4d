"""The paper's claims, measured again in the paper's setting."""
