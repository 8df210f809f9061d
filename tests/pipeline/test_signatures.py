"""Signing a report, and checking its signatures. The keys are made here, and Poppler is the oracle."""

import os
import re
import shutil
import socket
import subprocess
from datetime import UTC, datetime, timedelta
from io import BytesIO
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.generic import StreamObject
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pypdf import PdfReader

from altreport.cli import main
from altreport.errors import InputError
from altreport.pipeline import signing
from altreport.pipeline.files import sha256, write_text
from altreport.pipeline.folder import claim
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.manifest import receipt, write_manifest
from altreport.pipeline.preparing import prepare_run
from altreport.report.pdf import Attachment, write_pdf
from tests.pipeline.support import PROVENANCE, contents, edit, write_study
from tests.report import documents

PASSWORD = "pass phrase ü"
ENGINEER, MANAGER = "Test Engineer", "Качество <b>Manager"
# Where a validator would ask about revocation, if it asked.
REVOCATIONS = x509.DistributionPoint(
    [x509.UniformResourceIdentifier("http://127.0.0.1:9/crl")], None, None, None
)


def certified(name, issuer=None, days=(-1, 1)):
    key, subject = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name([x509.NameAttribute(x509.OID_COMMON_NAME, name)]),
    )
    start, end = (datetime.now(UTC) + timedelta(days=number) for number in days)
    issuer_name = issuer.certificate.subject if issuer else subject
    certificate = (
        x509.CertificateBuilder(
            issuer_name, subject, key.public_key(), x509.random_serial_number(), start, end
        )
        .add_extension(x509.BasicConstraints(issuer is None, None), critical=True)
        .add_extension(x509.CRLDistributionPoints([REVOCATIONS]), critical=False)
        .sign(issuer.key if issuer else key, hashes.SHA256())
    )
    return SimpleNamespace(key=key, certificate=certificate)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("keys"), certified("Laboratory")
    holders = {
        "authority": authority,
        "namesake": certified("Laboratory"),
        "engineer": certified(ENGINEER, authority),
        "manager": certified(MANAGER, authority),
        "expired": certified(ENGINEER, authority, days=(-9, -2)),
        "unprintable": certified("\u0378", authority),
        "keyless": SimpleNamespace(key=None, certificate=authority.certificate),
    }
    for name, holder in holders.items():
        locked = serialization.BestAvailableEncryption(PASSWORD.encode())
        packed = pkcs12.serialize_key_and_certificates(None, holder.key, holder.certificate, None, locked)
        (folder / f"{name}.p12").write_bytes(packed)
        (folder / f"{name}.pem").write_bytes(holder.certificate.public_bytes(serialization.Encoding.PEM))
    return folder


@pytest.fixture(scope="module")
def unsigned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unsigned")
    (folder / "results.json").write_text("{}")
    attached = [Attachment("results.json", folder / "results.json", "The results", "Data")]
    write_pdf("<title>A</title><p>At least 13,000 h", folder / "report.pdf", documents.PROVENANCE, attached)
    write_manifest(folder, PROVENANCE)
    return folder


@pytest.fixture(scope="module")
def signed(unsigned, keys, tmp_path_factory):
    folder = shutil.copytree(unsigned, tmp_path_factory.mktemp("signed") / "report")
    for name, meaning in (("engineer", "prepared"), ("manager", "approved")):
        signing.sign(folder, signing.load_key(keys / f"{name}.p12", PASSWORD.encode()), meaning)
    return folder


@pytest.fixture
def command(capsys, monkeypatch):
    """The command line, which must look up no host and connect to none."""
    contacts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *arguments, **_: contacts.append(arguments))
    monkeypatch.setattr(socket.socket, "connect", lambda *arguments: contacts.append(arguments))

    def run(*arguments, password=PASSWORD):
        if password is not None:
            monkeypatch.setenv("ALTREPORT_KEY_PASSWORD", password)
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        said = " ".join("".join(capsys.readouterr()).split())
        assert (contacts, "ALTREPORT_KEY_PASSWORD" in os.environ, PASSWORD in said) == ([], False, False)
        return ended.value.code, said

    return run


def test_poppler_finds_both_signatures_valid_and_shows_who_signed_when_and_why(signed, unsigned):
    file = signed / "report-signed.pdf"
    options = {"capture_output": True, "encoding": "utf-8", "env": os.environ | {"TZ": "UTC"}}
    said = subprocess.run(["pdfsig", "-nocert", file], **options).stdout
    assert re.findall(r"Common Name: (.*)", said) == [ENGINEER, MANAGER]
    assert (said.count("Signature is Valid"), said.count("- Total document signed")) == (2, 1)
    page = " ".join(subprocess.run(["pdftotext", "-f", "2", file, "-"], **options).stdout.split())
    times = [datetime.strptime(time, "%b %d %Y %H:%M:%S") for time in re.findall(r"Signing Time: (.*)", said)]
    for words, time in zip((f"Prepared by {ENGINEER}", f"Approved by {MANAGER}"), times, strict=True):
        assert f"{words} Signed digitally on {time} UTC" in page
    reasons = [field["/V"]["/Reason"] for field in PdfReader(file).get_fields().values()]
    assert [reason.split()[-1] for reason in reasons] == [sha256(signed / "manifest.json")] * 2
    assert contents(signed) == contents(unsigned) | {file.name: file.read_bytes()}
    assert not (signed / ".altreport").exists()


def test_verify_tells_intact_from_trusted(signed, unsigned, keys, command):
    status, said = command("verify", signed)
    assert (status, said.count("Intact, but not trusted"), f"Approved by {MANAGER} on" in said) == (
        0,
        2,
        True,
    )
    for name, expected in {"authority": (0, 2), "engineer": (3, 1), "namesake": (3, 0)}.items():
        status, said = command("verify", signed, "--trust", keys / f"{name}.pem")
        assert (status, said.count("Intact and trusted")) == expected, name
    assert command("verify", unsigned, "--trust", keys / "authority.pem")[0] == 3
    status, said = command("verify", signed, "--trust", keys / "engineer.p12")
    assert (status, "holds no certificate" in said) == (2, True)


def painted_over(pdf):
    writer, painted = IncrementalPdfFileWriter(BytesIO(pdf)), BytesIO()
    writer.add_stream_to_page(0, writer.add_object(StreamObject(stream_data=b"0 0 99 99 re f")))
    writer.write(painted)
    return painted.getvalue()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda pdf: pdf.replace(b"(Approved", b"(Reviewed"), "what it signed has been changed"),
        (painted_over, "more than signatures was added"),
        (lambda pdf: pdf + b"\n", "altered after its last signature"),
        (lambda pdf: pdf[: pdf.index(b"%%EOF") + 6], "holds no signature"),
        (lambda pdf: pdf[:99], "cannot be read as a signed PDF"),
    ],
)
def test_a_changed_signed_pdf_fails(signed, command, tmp_path, change, fault):
    file = shutil.copytree(signed, tmp_path / "report") / "report-signed.pdf"
    file.write_bytes(change(file.read_bytes()))
    status, said = command("verify", file.parent)
    assert (status, fault in said) == (3, True), said


def test_a_new_manifest_does_not_cover_up_a_change_to_a_signed_report(signed, command, tmp_path):
    folder = shutil.copytree(signed, tmp_path / "report")
    before = sha256(folder / "results.json")
    edit(folder / "results.json", "{}", "[]")
    edit(folder / "manifest.json", before, sha256(folder / "results.json"))
    status, said = command("verify", folder)
    assert (status, said.count("NOT INTACT: it was made for another manifest.json")) == (3, 2)


def test_a_valid_signature_on_other_pages_than_the_reports_fails(unsigned, keys, command, tmp_path):
    folder = shutil.copytree(unsigned, tmp_path / "report")
    key, other = (
        signing.load_key(keys / "engineer.p12", PASSWORD.encode()),
        painted_over((folder / "report.pdf").read_bytes()),
    )
    pdf = signing._with_signature(other, 0, key, "approved", sha256(folder / "manifest.json"))
    (folder / "report-signed.pdf").write_bytes(pdf)
    status, said = command("verify", folder)
    assert (status, "is not report.pdf with a page of signatures added" in said) == (3, True)


@pytest.mark.parametrize(
    ("key", "password", "meaning", "cause"),
    [
        ("engineer.p12", "guess", "reviewed", "the password is wrong"),
        ("engineer.p12", None, "reviewed", "ALTREPORT_KEY_PASSWORD is not set"),
        ("engineer.pem", PASSWORD, "reviewed", "not a PKCS#12 file"),
        ("lost.p12", PASSWORD, "reviewed", "cannot be read"),
        ("keyless.p12", PASSWORD, "reviewed", "both a private key and its certificate"),
        ("expired.p12", PASSWORD, "reviewed", "valid only from"),
        ("unprintable.p12", PASSWORD, "reviewed", "No installed font has U+0378"),
        ("engineer.p12", PASSWORD, "prepared", "has already signed"),
        ("engineer.p12", None, "liked", "'prepared', 'reviewed', 'approved'"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(signed, keys, command, key, password, meaning, cause):
    before = contents(signed)
    status, said = command("sign", signed, "--key", keys / key, "--meaning", meaning, password=password)
    assert (status, cause in said) == (2, True), said
    assert (contents(signed), (signed / ".altreport").exists()) == (before, False)


def test_only_a_folder_that_verifies_is_signed_and_by_one_signer_at_a_time(
    unsigned, keys, command, tmp_path, monkeypatch
):
    folder = shutil.copytree(unsigned, tmp_path / "report")
    arguments = "sign", folder, "--key", keys / "engineer.p12", "--meaning", "Reviewed"
    for name, cause in (
        ("notes.txt", "does not verify (added: notes.txt)"),
        (".altreport/signing.partial", "is signing"),
    ):
        write_text(folder / name, "")
        status, said = command(*arguments)
        assert (status, cause in said, (folder / "report-signed.pdf").exists()) == (2, True, False)
        (folder / name).unlink()
    monkeypatch.setattr("sys.stdin", SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    status, said = command(*arguments, password=None)
    assert (status, f"Reviewed by {ENGINEER}" in said) == (0, True)


def test_a_run_leaves_a_signed_report_that_is_current_and_refuses_to_replace_one_that_is_not(
    signed, tmp_path
):
    out, studies = shutil.copytree(signed, tmp_path / "out"), {"a": write_study(tmp_path / "a")}
    (out / "report-signed.pdf").rename(tmp_path / "aside")
    run = prepare_run(studies, claim(out))
    write_text(
        WorkFiles("single", run.state).receipt, receipt(run.tasks["single"].fingerprints["publish"], out)
    )
    (tmp_path / "aside").rename(out / "report-signed.pdf")
    assert prepare_run(studies, run.state).is_done()
    edit(studies["a"], "use: 130", "use: 120")
    assert "holds a signed report" in prepare_run(studies, run.state).tasks["single"].refusal
    with pytest.raises(InputError, match="holds a signed report"):  # an index would take its place
        prepare_run(studies | {"b": write_study(tmp_path / "b")}, run.state)
    assert contents(out) == contents(signed)
