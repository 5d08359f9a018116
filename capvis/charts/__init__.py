"""A result in, a picture out. No Streamlit."""
