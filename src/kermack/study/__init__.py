"""One description of a study, for the command line, the lab and reports: model, changes, data, settings.

`options.py` declares each option once. `description.py` holds their values and loads the models and data,
and `results.py` computes what is asked of them.
"""
