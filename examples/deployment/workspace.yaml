load_from:
  - python_file:
      relative_path: company.py
      working_directory: .
      location_name: company
  - python_file:
      relative_path: planning/code_location.py
      # Not this folder, whose `models` would hide woodplan's.
      working_directory: planning/data
      location_name: woodplan
      # If woodplan has an environment of its own:
      # executable_path: /opt/woodplan/bin/python
