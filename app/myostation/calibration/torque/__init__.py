"""From EMG to joint torque: the models, their fits, and their use live."""
