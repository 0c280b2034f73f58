# One image for the broker and the five roles. Layers run from the most stable to the least.
ARG BASE_IMAGE=debian:bookworm-slim
FROM ${BASE_IMAGE}

RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        ca-certificates mosquitto python3 python3-venv \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --create-home polarcoord \
    && python3 -m venv /opt/polarcoord
ENV PATH=/opt/polarcoord/bin:$PATH PYTHONUNBUFFERED=1 LANG=C.UTF-8

# For networks with a package mirror, or with a proxy that signs its own certificates.
ARG PIP_INDEX_URL
ARG EXTRA_CA
ARG PIP_CERT=/etc/ssl/certs/ca-certificates.crt
COPY pyproject.toml constraints.txt /src/
RUN printf '%s\n' "$EXTRA_CA" >> "$PIP_CERT" \
    && cd /src \
    && python -c "import tomllib; \
        print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" \
        > requirements.txt \
    && pip install --quiet --no-cache-dir --requirement requirements.txt --constraint constraints.txt

# A few small runs compile the kernels, and let matplotlib index its fonts.
COPY . /src
RUN chmod -R a+rX /src \
    && pip install --quiet --no-cache-dir --no-deps /src \
    && mv /src/docker /opt/docker \
    && rm -rf /src \
    && runuser -u polarcoord -- sh -ec 'cd "$(mktemp -d)"; \
        polarcoord simulate lanes --n 256 --k 2 --seed 1 --json > /dev/null; \
        polarcoord simulate three-bands --n 256 --k 2 --seed 1 --list-size 2 --json > /dev/null; \
        seq 4000 > ramp; sed "s/.*[05]$/tails/; s/^[0-9]*$/heads/" ramp > coins; \
        polarcoord simulate readings --source ramp --seed 1 --json > /dev/null; \
        polarcoord simulate erasure --source coins --fit-source --seed 1 --json > /dev/null; \
        rm -rf "$PWD"'

USER polarcoord
ENTRYPOINT ["python", "/opt/docker/start_role.py"]
