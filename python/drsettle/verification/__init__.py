"""Open a filing, and check that its results follow from its inputs."""

from drsettle.verification._verify import Verification, load, verify

__all__ = ["Verification", "load", "verify"]
