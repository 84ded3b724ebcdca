"""Says what botocore would sign with. It opens no socket, runs no program and assumes no role.

identities: reads a JSON list of environments, and prints for each the keys or their source.
hosts: prints each URL of botocore's endpoint data, with the scopes that it signs for there.
"""

import itertools
import json
import logging
import os
import re
import sys
from urllib.parse import urlsplit

import botocore.session
from botocore import credentials
from botocore.endpoint_provider import EndpointProvider
from botocore.exceptions import BotoCoreError
from botocore.regions import EndpointResolver

# What a machine offers by itself is no part of a case.
LEFT_OUT = ("iam-role", "container-role", "boto-config", "ec2-credentials-file")
REGIONS = ("us-east-1", "eu-west-1", "cn-north-1", "us-gov-west-1")


class Elsewhere(Exception):
    """The keys would come from a server or a program."""


def stop(*_):
    raise Elsewhere()


def forbid_reaching_out(event, _):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto", "subprocess.Popen"):
        sys.exit(f"botocore tried {event}")


logging.disable()
sys.addaudithook(forbid_reaching_out)
credentials.ProcessProvider._retrieve_credentials_using = stop
credentials.AssumeRoleProvider._load_creds_via_assume_role = stop


def identity(environment):
    os.environ.clear()
    os.environ.update(environment, AWS_EC2_METADATA_DISABLED="true")
    try:
        resolver = credentials.create_credential_resolver(botocore.session.Session())
        for method in LEFT_OUT:
            resolver.remove(method)
        found = resolver.load_credentials()
    except Elsewhere:
        return {"kind": "elsewhere"}
    except BotoCoreError as error:
        kinds = {"InvalidConfigError": "elsewhere", "ConfigParseError": "unreadable"}
        return {"kind": kinds.get(type(error).__name__, "none")}
    if found is None:
        return {"kind": "none"}
    # Reading the keys of these would refresh them.
    if isinstance(found, credentials.RefreshableCredentials):
        return {"kind": "elsewhere"}
    return {"kind": "keys", "keys": [found.access_key, found.secret_key, found.token or None]}


def ruled_hosts(loader, name, model, service):
    """Those that a service's endpoint rules make."""
    rules = loader.load_service_model(name, "endpoint-rule-set-1")
    provider = EndpointProvider(rules, loader.load_data("partitions"))
    prefixes = {""} | {
        re.sub(r"\{\w+\}", "123456789012", operation["endpoint"]["hostPrefix"])
        for operation in model["operations"].values()
        if "endpoint" in operation
    }
    buckets = (None, "shop", "my-west-1", "eu-west-2") if name == "s3" else (None,)
    both = (False, True)
    for region, fips, dual, bucket in itertools.product(REGIONS, both, both, buckets):
        given = {"Region": region, "UseFIPS": fips, "UseDualStack": dual, "Bucket": bucket}
        known = {key: value for key, value in given.items() if key in rules["parameters"]}
        try:
            endpoint = provider.resolve_endpoint(**known)
        except BotoCoreError:
            continue
        schemes = (endpoint.properties or {}).get("authSchemes", [])
        scheme = next((it for it in schemes if it["name"] == "sigv4"), {})
        signed = scheme.get("signingRegion", region)
        url = urlsplit(endpoint.url)
        # For a global service, the rules also make up hosts in regions where it is not.
        if signed == region or region not in url.netloc:
            for prefix in prefixes:
                yield prefix + url.netloc + url.path, signed, scheme.get("signingName", service)


def listed_hosts(resolver, prefix, service):
    """Those of endpoints.json."""
    for partition in ("aws", "aws-cn", "aws-us-gov"):
        for name in resolver.get_available_endpoints(prefix, partition, allow_non_regional=True):
            endpoint = resolver.construct_endpoint(prefix, name, partition)
            region = endpoint.get("credentialScope", {}).get("region", name)
            if re.fullmatch(r"[a-z]{2}(-gov)?-[a-z]+-\d", region) and name != "local":
                yield endpoint["hostname"], region, service


def hosts():
    loader = botocore.session.Session().get_component("data_loader")
    resolver = EndpointResolver(loader.load_data("endpoints"))
    scopes = {}
    for name in loader.list_available_services("service-2"):
        model = loader.load_service_model(name, "service-2")
        metadata = model["metadata"]
        if metadata.get("signatureVersion") in ("v4", "s3", "s3v4"):
            prefix = metadata["endpointPrefix"]
            usual = metadata.get("signingName", prefix)
            found = [*ruled_hosts(loader, name, model, usual), *listed_hosts(resolver, prefix, usual)]
            for host, region, service in found:
                scopes.setdefault(f"https://{host}/", set()).add(f"{region} {service}")
    return {url: sorted(found) for url, found in scopes.items()}


if sys.argv[1] == "hosts":
    json.dump(hosts(), sys.stdout)
else:
    json.dump([identity(environment) for environment in json.load(sys.stdin)], sys.stdout)
