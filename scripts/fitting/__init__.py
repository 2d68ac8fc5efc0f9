"""From a corpus to the tables in rmtforensics/weigh/tables."""
