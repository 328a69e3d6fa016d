"""Makes the weights of the model `pretrained`: python -m training --help"""
