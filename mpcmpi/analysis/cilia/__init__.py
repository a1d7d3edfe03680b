"""The cilia's phases and shapes give their periods and waves."""
