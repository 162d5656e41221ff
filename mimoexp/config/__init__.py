"""From what a user asks for to checked links, in four steps that never turn back.

1. `overrides.parse`: words, or a dict, become a `Request`, with a list of values for each key.
2. `grid.cells`: the request is laid over a `Preset`. Each `Cell` has one value for each key.
3. `Composer.compose`: a cell's settings are laid over its options' defaults. That is a config.
4. `Composer.build`: the config's parts are built, which checks them, and joined into a link.

The steps look options up in a `Catalog`. `ignored` finds the settings that no step used.
"""
