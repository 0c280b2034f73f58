"""What is asked: the model of the world, the objective and the constraints."""
