"""Outside clusters, and who may connect to what."""

import datetime
import gzip
import json
import os
import re
import resource
import shutil
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from tests.postgres import Postgres
from tests.processes import DASK, STIEFEL, Api, Process, Server, free_port, stiefel_command, wait_until
from tests.specifications import specification

ROOT = Path(__file__).parents[2]


def certificate(folder, name):
    """Self-signed, so that it is its own authority."""
    key, subject = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={name}")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (folder / f"{name}.pem").write_bytes(builder.sign(key, hashes.SHA256()).public_bytes(pem))
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    return folder / f"{name}.pem", folder / f"{name}.key"


def test_a_cluster_under_mutual_tls_runs_and_turns_strangers_away(tmp_path):
    (cert, key), port = certificate(tmp_path, "lab"), free_port()
    tls, address = ["--tls-ca", cert, "--tls-cert", cert, "--tls-key", key], f"tls://127.0.0.1:{port}"

    def is_greeted(*identity):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        if identity:
            context.load_cert_chain(*identity)
        try:
            with context.wrap_socket(socket.create_connection(("127.0.0.1", port), timeout=10)) as connection:
                return bool(connection.recv(1))
        except (ssl.SSLError, ConnectionError):
            return False

    with (
        Process(
            [STIEFEL, "scheduler", "--port", port, "--dashboard-port", 0, *tls], tmp_path / "scheduler.log"
        ) as scheduler,
        Process([STIEFEL, "worker", address, "--workers", 1, *tls], tmp_path / "worker.log") as worker,
        Server(tmp_path, "--scheduler", address, *tls, workers=None) as server,
    ):
        assert [row["solved"] for row in server.run(specification())] == [True, True]
        assert [is_greeted(cert, key), is_greeted(), is_greeted(*certificate(tmp_path, "stranger"))] == [
            True,
            False,
            False,
        ]
        sockets = [
            one for process in scheduler.family() + worker.family() for one in process.net_connections()
        ]
        assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}


def test_a_plain_dask_worker_gets_matrices_and_plug_ins_and_another_version_gets_nothing(tmp_path):
    edited = Path(shutil.copytree(ROOT / "solvers", tmp_path / "edited"))
    (edited / "stiefel/__init__.py").write_text(
        (edited / "stiefel/__init__.py").read_text() + "# another version\n"
    )
    plugin, port = Path(shutil.copy(ROOT / "examples/own_solver.py", tmp_path)), free_port()
    address = f"tcp://127.0.0.1:{port}"
    worker = [
        DASK,
        "worker",
        address,
        "--nthreads",
        2,
        "--no-nanny",
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    with (
        Process([STIEFEL, "scheduler", "--port", port, "--dashboard-port", 0], tmp_path / "scheduler.log"),
        Process([*worker, "--name", "edited"], tmp_path / "edited.log", {"PYTHONPATH": edited}),
        Server(tmp_path, "--scheduler", address, "--plugin", plugin, workers=None) as server,
    ):
        plugin.unlink()
        server.upload("mine", b"2,0\n0,5\n").raise_for_status()
        experiment = server.submit(
            specification("eigenspace", {"matrix": "mine"}, ["afbb", "my-descent"], seeds=20)
        )
        wait_until(lambda: "is not used: it has 0." in server.status(experiment)["notice"])
        assert server.done(experiment) == 0
        with Process([*worker, "--name", "plain"], tmp_path / "plain.log"):
            rows = server.finish(experiment)
        assert {(row["worker"].split("/")[-1], round(row["fun"], 6)) for row in rows} == {("plain", -5)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["serve", "--host", "0.0.0.0"], "needs a token"),
        (["scheduler", "--host", "0.0.0.0"], "would run any code"),
        (["scheduler", "--dashboard-host", "0.0.0.0"], "the dashboard has no login"),
        (["worker", "tcp://0.0.0.0:1"], "would run any code"),
        (["serve", "--port", "0", "--scheduler", "tcp://0.0.0.0:1"], "would run any code"),
        (
            ["serve", "--port", "0", "--database", "mysql://u:hunter2@localhost/d"],
            "must look like postgresql://",
        ),
    ],
    ids=str,
)
def test_an_open_door_is_refused_in_one_line(tmp_path, arguments, message):
    ended = stiefel_command(*arguments, cwd=tmp_path)
    assert (ended.returncode, ended.stderr.count("\n")) == (1, 1)
    assert message in ended.stderr
    assert "hunter2" not in ended.stderr


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A server with tokens, 1 GB of memory at most, and no cluster."""
    env = {"STIEFEL_TOKEN": "s3cret-write", "STIEFEL_READ_TOKEN": "s3cret-read", "OPENBLAS_NUM_THREADS": 1}
    flags = "--scheduler", f"127.0.0.1:{free_port()}"
    with Server(
        tmp_path_factory.mktemp("guarded"), *flags, workers=None, env=env, preexec_fn=cap_memory
    ) as server:
        yield server


def bearing(token):
    return {"Authorization": f"Bearer {token}"} if token else {}


@pytest.mark.parametrize(
    ("token", "reading", "writing"),
    [(None, 401, 401), ("s3cret-writ", 401, 401), ("s3cret-read", 200, 403), ("s3cret-write", 200, 201)],
)
def test_tokens_decide_who_reads_and_who_writes_and_are_never_logged(guarded, token, reading, writing):
    for path in ["/v1/experiments", "/metrics", "/", "/openapi.json"]:
        assert guarded.http.get(path, headers=bearing(token)).status_code == reading
    assert (
        guarded.http.post("/v1/experiments", json=specification(), headers=bearing(token)).status_code
        == writing
    )
    assert guarded.http.get("/healthz").status_code == 200
    assert "s3cret" not in guarded.output
    entries = [json.loads(line) for line in guarded.output.splitlines() if line.startswith("{")]
    assert any(entry.get("status") == writing and entry["path"] == "/v1/experiments" for entry in entries)


def test_a_cookie_does_not_let_another_page_write(guarded):
    with httpx.Client(base_url=guarded.url, trust_env=False) as browser:
        assert "s3cret" not in browser.post("/login", data={"token": "s3cret-write"}).headers["set-cookie"]
        answers = [
            browser.post("/v1/experiments", json=specification(), headers={"Origin": one})
            for one in [guarded.url, "http://127.0.0.1:1"]
        ]
    assert [answer.status_code for answer in answers] == [201, 403]


MARKET = b"%%MatrixMarket matrix "
EXCESSES = {
    "body": ("experiments", b" " * 2**23, 413),
    "nesting": ("experiments", b'{"a":' * 100_000, 422),
    "runs": ("experiments", json.dumps(specification(seeds=10**12)), 413),
    "grid": (
        "experiments",
        json.dumps(specification(grid={key: list(range(1, 3000)) for key in ["n", "p", "eta"]})),
        413,
    ),
    "memory": ("experiments", json.dumps(specification(grid={"n": 10**6, "p": 1})), 413),
    "path": (
        "experiments",
        json.dumps(specification("eigenspace", {"matrix": str(ROOT / "README.md")})),
        422,
    ),
    "claimed dimensions": (
        "datasets?name=a",
        MARKET + b"coordinate real general\n2000000000 2000000000 0\n",
        413,
    ),
    "claimed entries": ("datasets?name=a", MARKET + b"array real general\n1000000 1000000\n1\n", 422),
    "unpacked size": ("datasets?name=a", gzip.compress(bytes(2**24)) * 200, 413),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_a_request_past_a_limit_is_refused_within_a_memory_cap(guarded, excess):
    path, body, status = EXCESSES[excess]
    response = guarded.http.post(f"/v1/{path}", content=body, headers=bearing("s3cret-write"))
    assert response.status_code == status, response.text
    assert "memory than the server allows" not in response.text


def test_schemathesis_finds_no_server_error(guarded, tmp_path):
    guarded.submit(specification(), headers=bearing("s3cret-write"))
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{guarded.url}/openapi.json",
        "--checks",
        "not_a_server_error",
    ]
    command += [
        "-H",
        "Authorization: Bearer s3cret-write",
        "--max-examples",
        "10",
        "--seed",
        "1",
        "--phases",
        "examples,fuzzing",
    ]
    # Without workers an event stream never ends, and /readyz rightly answers 503.
    command += ["--exclude-path-regex", "events|readyz"]
    ended = subprocess.run(
        command, capture_output=True, text=True, cwd=tmp_path, env=os.environ | {"NO_PROXY": "*"}
    )
    assert ended.returncode == 0, ended.stdout[-4000:]


def compose_config(env):
    command = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
    if not shutil.which(command[0]) or subprocess.run([*command, "version"], capture_output=True).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Compose is not installed")
    clean = {
        name: value for name, value in os.environ.items() if not name.startswith(("STIEFEL", "POSTGRES"))
    }
    return subprocess.run([*command, "config"], cwd=ROOT, env=clean | env, capture_output=True, text=True)


def test_the_compose_file_has_no_default_secret_and_publishes_two_ports_on_loopback():
    secrets = {"STIEFEL_TOKEN": "t", "POSTGRES_PASSWORD": "p"}
    for missing in secrets:
        assert (
            missing
            in compose_config({name: value for name, value in secrets.items() if name != missing}).stderr
        )
    assert compose_config(secrets).returncode == 0
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert {name: one["ports"] for name, one in services.items() if "ports" in one} == {
        "scheduler": ["127.0.0.1:8787:8787"],
        "api": ["127.0.0.1:8000:8000"],
    }


def test_the_compose_file_s_commands_make_a_working_service(tmp_path):
    """As local processes: each container's name and 0.0.0.0 become loopback, and each port a free one."""
    services = yaml.safe_load(
        compose_config({"STIEFEL_TOKEN": "token", "POSTGRES_PASSWORD": "p@ss/word"}).stdout
    )["services"]
    wanted = services["postgres"]["environment"]
    with ExitStack() as stack:
        postgres = stack.enter_context(Postgres(wanted["POSTGRES_USER"], wanted["POSTGRES_PASSWORD"]))
        postgres.new_database(wanted["POSTGRES_DB"])
        ports = {"8000": free_port(), "8786": free_port(), "8787": free_port(), "5432": postgres.port}

        def here(text):
            for name in ["0.0.0.0", "//scheduler", "@postgres"]:
                text = str(text).replace(name, name.rstrip("0.abcdefghijklmnopqrstuvwxyz") + "127.0.0.1")
            return re.sub(r"\b(8000|8786|8787|5432)\b", lambda port: str(ports[port[0]]), text)

        for name in ["scheduler", "worker", "api"]:
            env = {key: here(value) for key, value in services[name].get("environment", {}).items()}
            stack.enter_context(
                Process([STIEFEL, *map(here, services[name]["command"])], tmp_path / f"{name}.log", env)
            )
        for name in ["scheduler", "api"]:
            probe = [sys.executable, *map(here, services[name]["healthcheck"]["test"][2:])]
            wait_until(
                lambda probe=probe: subprocess.run(probe, capture_output=True).returncode == 0, pause=0.5
            )
        api = Api()
        api.http = httpx.Client(
            base_url=here("http://127.0.0.1:8000"), headers=bearing("token"), trust_env=False
        )
        assert [row["solved"] for row in api.run(specification())] == [True, True]
        assert httpx.get(api.status(1)["dashboard_url"], trust_env=False).status_code == 200
