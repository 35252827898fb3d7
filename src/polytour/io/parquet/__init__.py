"""Parquet files, through Polars."""
