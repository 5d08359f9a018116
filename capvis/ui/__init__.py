"""The Streamlit app: pages, controls and the jobs behind them. No mathematics."""
