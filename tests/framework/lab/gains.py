def scaled(gradient, step):
    return step * gradient
