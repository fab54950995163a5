"""Design rainfall: depths by duration and return period, areal reduction, and storms."""
