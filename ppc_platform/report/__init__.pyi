from .fan import draw_fan as draw_fan
