"""Agencies' Modeller scripts under `mapocho python`, beside the matrices that EMME wrote."""
