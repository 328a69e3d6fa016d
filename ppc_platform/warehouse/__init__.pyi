from .store import Warehouse as Warehouse
