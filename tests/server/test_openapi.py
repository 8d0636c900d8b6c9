"""Real answers against the OpenAPI document that the daemon serves."""

import http.client
import json
import subprocess
import sys
from pathlib import Path

import pytest
from harness import PATIENCE
from jsonschema import Draft202012Validator


def close_objects(node):
    """The document allows keys that later releases may add; this release may send no others."""
    if isinstance(node, dict):
        if node.get("type") == "object" and "properties" in node:
            node["additionalProperties"] = False
        node = list(node.values())
    for child in node if isinstance(node, list) else []:
        close_objects(child)


class CheckedClient:
    """Holds every answer against the document, and notes which of its responses were seen."""

    def __init__(self, daemon, token=None):
        self.daemon = daemon
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.document = json.loads(self.send("GET", "/v1/openapi.json")[1])
        close_objects(self.document["components"]["schemas"])
        self.seen = set()

    def send(self, method, url, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.daemon.port, timeout=PATIENCE)
        try:
            connection.request(method, url, body, self.headers | (headers or {}))
            answer = connection.getresponse()
            return answer, answer.read()
        finally:
            connection.close()

    def resolve(self, node):
        if "$ref" not in node:
            return node
        _, _, kind, name = node["$ref"].split("/")
        return self.document["components"][kind][name]

    def validate(self, value, schema):
        Draft202012Validator(schema | {"components": self.document["components"]}).validate(value)

    def call(self, method, template, status, *, query="", body=None, headers=None, **parts):
        url = template.format(**parts) + (f"?{query}" if query else "")
        answer, content = self.send(method, url, body, headers)
        assert answer.status == status, content
        operation = self.document["paths"][template][method.lower()]
        response = self.resolve(operation["responses"][str(status)])
        self.seen.add((operation["operationId"], status))
        for name in response.get("headers", {}):
            assert answer.getheader(name)
        if "content" not in response:
            assert content == b""
            return None
        media_type = answer.getheader("Content-Type").split(";")[0]
        schema = response["content"][media_type]["schema"]
        if not media_type.endswith("json"):
            return content
        self.validate(json.loads(content), schema)
        return json.loads(content)

    def operations(self):
        for template, item in self.document["paths"].items():
            for method in item.keys() - {"parameters"}:
                yield method.upper(), template, item[method]


def follow(api, job):
    """Calls every route that reads a succeeded job."""
    api.call("GET", "/v1/jobs/{id}", 200, id=job)
    api.call("GET", "/v1/jobs/{id}/progress", 200, id=job)
    result = api.call("GET", "/v1/jobs/{id}/result", 200, id=job)
    for name in "csv", "npz", "ktensor":
        status = 422 if (name, result["field"]) == ("ktensor", "complex") else 200
        api.call("GET", "/v1/jobs/{id}/result", status, query=f"format={name}", id=job)
    for line in api.call("GET", "/v1/jobs/{id}/events", 200, id=job).decode().splitlines():
        if line.startswith("event: "):
            schema = {"progress": "Record", "job": "Job"}[line.removeprefix("event: ")]
        elif line.startswith("data: "):
            value = json.loads(line.removeprefix("data: "))
            api.validate(value, {"$ref": f"#/components/schemas/{schema}"})
    assert value["result"] == result


def test_every_success_is_as_documented(start_daemon):
    api = CheckedClient(start_daemon())
    content = api.document["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]
    submits = [
        ("rank=2&starts=1&max_iterations=50", "x^2 y"),
        ("rank=1&method=none", "[[0, 0], [0, 0]]"),
        ("rank=1&time_limit=1e-9", "x^3 + 2I y^3"),
        ('rank=1&initial={"vectors":[[1,0]]}', "[[2, 1], [1, 1]]"),
        ("rank=auto&target_residual=0.1&statistic=moment&order=2", "a,b\n1,2\n3,5\n"),
    ]
    for example in content["application/json"]["examples"].values():
        api.validate(example["value"], content["application/json"]["schema"])
        submits.append(("", json.dumps(example["value"])))
    for query, body in submits:
        job = api.call("POST", "/v1/jobs", 200, query=f"wait=60&{query}", body=body)["id"]
        follow(api, job)
    api.call("POST", "/v1/jobs", 202, query="rank=1", body="[[1]]")
    assert api.call("GET", "/v1/jobs", 200, query="limit=5")["next"]
    api.call("POST", "/v1/jobs/{id}/cancel", 200, id=job)
    api.call("DELETE", "/v1/jobs/{id}", 204, id=job)
    api.call("GET", "/assets/{name}", 200, name="style.css")
    for path in "/healthz", "/readyz", "/metrics", "/v1/openapi.json", "/":
        api.call("GET", path, 200)

    for _, _, operation in api.operations():
        successes = {int(code) for code in operation["responses"] if code.startswith("2")}
        assert {(operation["operationId"], code) for code in successes} <= api.seen


def test_refusals_are_as_documented(start_daemon):
    flags = "--workers", 0, "--max-queue", 1, "--max-waiters", 0, "--max-body", 100
    api = CheckedClient(start_daemon(*flags, tokens={"lab": "secret"}), "secret")
    parts = {"id": "0" * 32, "name": "none"}
    for method, template, operation in api.operations():
        api.call(method, template, 400, query="a=%00", **parts)
        if "security" not in operation:
            api.call(method, template, 401, headers={"Authorization": "Bearer x"}, **parts)
        if "{" in template:
            api.call(method, template, 404, **parts)

    assert api.call("POST", "/v1/jobs", 400, query="rank=1", body='{"name":\n?}')["line"] == 2
    bad_rank = '{"tensor": {"format": "dense", "values": [[1]]}, "settings": {"rank": 0}}'
    assert api.call("POST", "/v1/jobs", 422, body=bad_rank)["pointer"] == "/settings/rank"
    api.call("POST", "/v1/jobs", 413, body=" " * 101)
    job = api.call("POST", "/v1/jobs", 202, query="rank=1", body="[[1]]")["id"]
    api.call("POST", "/v1/jobs", 429, query="rank=1", body="[[1]]")
    assert api.call("GET", "/v1/jobs", 422, query="limit=0")["parameter"] == "limit"
    api.call("GET", "/v1/jobs/{id}", 429, query="wait=1", id=job)
    api.call("GET", "/v1/jobs/{id}/events", 429, id=job)
    api.call("GET", "/v1/jobs/{id}/result", 409, id=job)
    api.call("DELETE", "/v1/jobs/{id}", 409, id=job)
    assert api.call("POST", "/v1/jobs/{id}/cancel", 200, id=job)["state"] == "cancelled"


def test_a_failed_job_is_as_documented(start_daemon):
    api = CheckedClient(start_daemon())
    query = "rank=1&statistic=moment&order=8&wait=60"
    answer, content = api.send("POST", f"/v1/jobs?{query}&time_limit=1e-9", "1,2\n3,4\n" * 50000)
    job = api.call("GET", "/v1/jobs/{id}", 200, id=json.loads(content)["id"])
    assert (answer.status, job["state"], job["error"]["code"]) == (200, "failed", "time_limit")
    api.call("GET", "/v1/jobs", 403, headers={"Origin": "null"})


@pytest.mark.extended
def test_the_document_is_valid_openapi(daemon):
    from openapi_spec_validator import OpenAPIV31SpecValidator

    OpenAPIV31SpecValidator(
        json.loads(CheckedClient(daemon).send("GET", "/v1/openapi.json")[1])
    ).validate()


@pytest.mark.extended
def test_schemathesis_finds_no_server_error(start_daemon, tmp_path):
    # With no waiters allowed, no generated `wait` can hold the run up.
    daemon = start_daemon("--max-waiters", 0, "--max-time-limit", "0.1", "--max-entries", 100000)
    checks = (
        "not_a_server_error,status_code_conformance,content_type_conformance,"
        "response_headers_conformance,response_schema_conformance"
    )
    program = Path(sys.executable).with_name("schemathesis")
    options = f"--checks {checks} --seed 1 --max-examples 10 --request-timeout {PATIENCE}"
    command = [program, "run", f"{daemon.url}/v1/openapi.json", *options.split()]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    statuses = {json.loads(line).get("status") for line in daemon.log.splitlines()} - {None}
    assert {202, 404, 422} <= statuses and max(statuses) < 500
