load_from:
  - python_file:
      relative_path: code_location.py
      # Dagster imports from this folder first. It has no Python files that could hide woodplan's.
      working_directory: data
      location_name: woodplan
