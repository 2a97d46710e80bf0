#!/bin/sh
# Wraps the cross compiler, which is one release older than the one that made `cold_path` stable.
exec "$@" '-Zcrate-attr=feature(cold_path)'
