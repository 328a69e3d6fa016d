from .health import examine as examine
