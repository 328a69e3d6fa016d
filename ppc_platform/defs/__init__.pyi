from .location import build_definitions as build_definitions
