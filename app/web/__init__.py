"""The planner's page: static files that use only the public API."""

from app.web.serving import mount_page

__all__ = ["mount_page"]
