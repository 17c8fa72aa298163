"""Three models of surface EMG, driven by an activation signal. Values are in mV."""
