"""Certificates, made with the `openssl` command."""

import ssl
import subprocess
from pathlib import Path


class Authority:
    """A certificate authority, whose files are in `folder`."""

    def __init__(self, folder, name="ca"):
        self.folder = Path(folder)
        self.name = name
        self.files = self._make(name)
        self.cert = self.files["cert"]

    def issue(self, name, valid_for="IP:127.0.0.1,DNS:localhost"):
        """The paths of a new certificate and its key, as a config's `tls` takes them."""
        return self._make(
            f"{self.name}-{name}",
            *("-CA", self.cert, "-CAkey", self.files["key"]),
            *("-addext", f"subjectAltName={valid_for}", "-addext", "basicConstraints=CA:FALSE"),
        )

    def client(self, files=None, version=ssl.TLSVersion.TLSv1_3):
        """A context that trusts this authority, and shows `files` if they are given."""
        context = ssl.create_default_context(cafile=self.cert)
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.maximum_version = version
        if files:
            context.load_cert_chain(files["cert"], files["key"])
        return context

    def _make(self, name, *options):
        files = {kind: str(self.folder / f"{name}.{kind}") for kind in ("cert", "key")}
        command = ["openssl", "req", "-x509", "-nodes", "-days", "1", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        command += ["-out", files["cert"], "-keyout", files["key"], *options]
        subprocess.run(command, check=True, capture_output=True)
        return files
