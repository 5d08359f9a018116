"""The installed app's entry script and its Streamlit configuration."""
