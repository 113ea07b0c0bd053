# From the repository's root: docker build -f docker/Dockerfile -t mirdb .
FROM python:3.11-slim-bookworm

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONUNBUFFERED=1

# PyPI's torch would bring several gigabytes of CUDA, which mirdb does not use.
COPY constraints.txt /source/
RUN pip install --constraint /source/constraints.txt \
    --index-url https://download.pytorch.org/whl/cpu torch

COPY pyproject.toml README.md LICENSE /source/
COPY analysis /source/analysis
COPY mirdb /source/mirdb
RUN pip install --constraint /source/constraints.txt "/source[s3]" \
    && useradd --create-home --uid 1000 mirdb \
    && install -d -o mirdb -g mirdb /data

USER mirdb
WORKDIR /home/mirdb
ENV MIRDB_DATA=/data
VOLUME /data
EXPOSE 8000
CMD ["mirdb", "serve", "--host", "0.0.0.0"]
