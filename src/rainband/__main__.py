"""Lets `python -m rainband` stand for the `rainband` command."""

from rainband.cli.app import main

main()
